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

// The exceedances as the ranks of all values, with the number that exceed each threshold.
struct RankedExceedances {
  Index rows;
  Ragged<Rank> above;
  Segments segments;
  Grid<Index> counts;
};

using AnyExceedances = std::variant<Exceedances, RankedExceedances>;

inline Index rows_of(const AnyExceedances& x) {
  return std::visit([](const auto& own) { return own.rows; }, x);
}

inline Index levels_of(const AnyExceedances& x) {
  const auto* listed = std::get_if<Exceedances>(&x);
  return listed ? listed->thresholds.columns : std::get<RankedExceedances>(x).counts.columns;
}

inline Segments segments_of(const AnyExceedances& x) {
  return std::visit([](const auto& own) { return own.segments; }, x);
}

// Each kernel's cells run by row, threshold and length.

// Ferro and Segers' estimate, from the number of gaps T, their sum, and the sum of (T - 1)(T - 2).
inline double intervals_estimate(double count, double total, double products) {
  if (products > 0) return 2 * (total - count) * (total - count) / (count * products);
  return 2 * total * total / (count * (3 * total - 2 * count));  // T^2 = 3T - 2 for T = 1 and 2
}

// Sums over the gaps T within segments.
struct GapMoments {
  double exceedances, count;
  double intervals;  // This is the estimate from the gaps' first two moments.
};
void gap_moments(const AnyExceedances& x, GapMoments* out, int threads);

// Sums over the gaps T and the edges E that are longer than a length l. An edge is the run of
// values before a segment's first exceedance or after its last.
struct GapTails {
  double exceedances, gaps;
  double long_gaps, gap_excess;    // These count the T > l, and add up (T - l)+.
  double long_edges, edge_excess;  // These count the E > l, and add up (E - l)+.
  double quiet_windows;            // This counts the windows of l values without an exceedance.
  double closed_runs;              // This counts the exceedances that a quiet window follows.
};
void gap_tails(const AnyExceedances& x, Grid<Index> lengths, GapTails* out, int threads);

struct BlockHits {
  double exceedances;
  double hits;  // This counts the whole disjoint blocks with an exceedance.
};
void block_hits(const AnyExceedances& x, Grid<Index> lengths, BlockHits* out, int threads);

}  // namespace ef
