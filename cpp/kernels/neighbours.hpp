// The nearest reference states of each state of a field, as counts and sums.
#pragma once

#include "kernels/series.hpp"

namespace ef {

// States are rows of a batch whose series run over the cells.
struct Field {
  Batch states, reference;
  std::span<const Index> state_rows, reference_rows;  // those in use
  std::span<const double> weights;                    // by cell; one of 0 is left out
  // With few cells: the reference states in use, by cell. Distances are then taken directly.
  const double* by_cell;
  // Otherwise: the weighted products of each state with each reference state, and their squared
  // norms, all about a common centre. They are overwritten.
  double* products;
  const double *state_norms, *reference_norms;
};

struct LocalSums {
  double exceedances;
  double excess;                       // the sum of g - u, for g = -log distance
  double gaps, long_gaps, gap_excess;  // T, T > 1 and the sum of T - 1, within segments
  double repeats;                      // the reference states at distance 0
  double near_in_time;                 // the exceedances that lie just beside the state
  double near_first, near_both;        // of two fields: the first's exceedances, and those shared
};

struct Neighbourhoods {
  double quantile;
  std::span<const Index> segment_of;  // each reference state, or empty
  Index analogues;
  Index first_state;  // its place among the reference states, or -1 if they are others
  // If they are not: the time of each, and how many steps on either side of a state are left out.
  std::span<const Index> times;
  Index exclude;
};

// For one field, or two jointly. `analogues` gets the places of each state's nearest others.
void local_sums(std::span<const Field> fields, const Neighbourhoods& request, LocalSums* out,
                Index* analogues);

}  // namespace ef
