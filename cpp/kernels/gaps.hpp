// Counts and sums over the gaps between exceedances, for a grid of thresholds and lengths.
#pragma once

#include <variant>

#include "kernels/series.hpp"

namespace ef {

// The exceedances of each row's lowest threshold. With one threshold, `values` may be empty.
struct Exceedances {
  Index rows;
  Ragged<Index> times;
  Ragged<double> values;
  Segments segments;
  Grid<double> thresholds;
};

// The same, as the ranks of all values and the number that exceed each threshold.
struct RankedExceedances {
  Index rows;
  Ragged<Rank> above;
  Segments segments;
  Grid<Index> counts;
};

using AnyExceedances = std::variant<Exceedances, RankedExceedances>;

// Each kernel's cells run by row, threshold and length.

// Ferro and Segers' estimate, from the number of gaps T, their sum, and the sum of (T - 1)(T - 2).
double intervals_estimate(double count, double total, double products);

// Over the gaps T within segments.
struct GapMoments {
  double exceedances, count;
  double intervals;  // the estimate from their first two moments
};
void gap_moments(const AnyExceedances& x, GapMoments* out, int threads);

// For a length l. An edge E is the run of values before a segment's first exceedance or after its
// last.
struct GapTails {
  double exceedances, gaps;
  double long_gaps, gap_excess;    // T > l, and the sum of (T - l)+
  double long_edges, edge_excess;  // the same of E
  double quiet_windows;            // of l values without an exceedance
  double closed_runs;              // exceedances that such a window follows
};
void gap_tails(const AnyExceedances& x, Grid<Index> lengths, GapTails* out, int threads);

struct BlockHits {
  double exceedances;
  double hits;  // whole disjoint blocks with an exceedance
};
void block_hits(const AnyExceedances& x, Grid<Index> lengths, BlockHits* out, int threads);

}  // namespace ef
