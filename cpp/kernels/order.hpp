// Order statistics and ranks.
#pragma once

#include "kernels/scan.hpp"

namespace ef {

// A value that is at most the count-th largest of x, and seldom far below it.
double bound_on_largest(const Series& x, Index count);

// The `count` largest values, descending, then NaN if they run out. Returns how many are observed.
Index largest(const Series& x, Index count, double* out, int threads);

// NumPy's linear quantile of `observed` values, to the last bit, from enough of the largest.
double quantile(const double* descending, Index observed, double p);

// For each of n values, none NaN, how many are strictly above it. `sorted` may be null.
void count_above(const double* x, Index n, Rank* above, double* sorted, int threads);

// The same for a series of floats or doubles with `observed` values that are not missing.
void count_above(const Series& x, Index observed, Rank* above, double* sorted, int threads);

// The groups of two or more equal values, from the top: the values above each, then its size.
std::vector<Index> tie_groups(std::span<const Rank> above);

// The ranks of the values that can be the maximum of a block of one of the lengths, and their
// times. A row in which most values can has all its ranks, and no times.
struct HighRanks {
  Found listed;
  Buffer<Index> offsets;
  Buffer<Rank> above;
};
HighRanks rank_high(const Batch& x, Segments segments, Grid<Index> lengths, int threads);

}  // namespace ef
