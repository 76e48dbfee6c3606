// Counts and sums over the gaps between exceedances, for a grid of thresholds and lengths.
#pragma once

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

// An edge is the run of values before a segment's first exceedance or after its last.
// Each kernel's first field is the number of exceedances, and its cells run by row, threshold
// and length.

// Then: gaps T, sum of T, sum of (T - 1)(T - 2).
inline constexpr int kGapMomentFields = 4;
void gap_moments(const Exceedances& x, Fields out, int threads);

// Then, for a length l: gaps T, gaps T > l, sum of (T - l)+, edges E > l, sum of (E - l)+,
// windows of l values without an exceedance, exceedances followed by such a window.
inline constexpr int kGapTailFields = 8;
void gap_tails(const Exceedances& x, Grid<Index> lengths, Fields out, int threads);

// Then: whole disjoint blocks with an exceedance.
inline constexpr int kBlockHitFields = 2;
void block_hits(const Exceedances& x, Grid<Index> lengths, Fields out, int threads);

}  // namespace ef
