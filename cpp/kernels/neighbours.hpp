// The nearest reference states of each state of a field, as counts and sums.
#pragma once

#include "kernels/series.hpp"

namespace ef {

// States are rows of a batch whose series run over the cells.
struct Field {
  Batch states, reference;
  std::span<const Index> state_rows, reference_rows;  // These are the rows in use.
  std::span<const double> weights;                    // A cell with the weight 0 is left out.
  // With few cells, this has the reference states in use, by cell, and distances are taken
  // directly.
  const double* by_cell;
  // With many cells, these have the weighted products of each state with each reference state, and
  // their squared norms, all about a common centre. They are overwritten.
  double* products;
  const double *state_norms, *reference_norms;
};

struct LocalSums {
  double exceedances;
  double excess;  // This is the sum of g - u, for g = -log distance.
  // Within segments, these count the gaps T and the T > 1, and add up T - 1.
  double gaps, long_gaps, gap_excess;
  double repeats;       // This counts the reference states at distance 0.
  double near_in_time;  // This counts the exceedances just beside the state in time.
  // With two fields, these count the first's exceedances, and the shared ones.
  double near_first, near_both;
};

struct Neighbourhoods {
  double quantile;
  std::span<const Index> segment_of;  // This has each reference state's segment, or is empty.
  Index analogues;
  // This is the first state's place among the reference states, or -1 if they are others.
  Index first_state;
  // If the states are the reference, these have the time of each, and how many steps on either side
  // of a state are left out.
  std::span<const Index> times;
  Index exclude;
};

// The sums for one field, or for two jointly. `analogues` gets the places of each state's nearest
// others.
void local_sums(std::span<const Field> fields, const Neighbourhoods& request, LocalSums* out,
                Index* analogues);

}  // namespace ef
