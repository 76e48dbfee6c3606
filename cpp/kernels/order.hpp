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

// A value that the maximum of every window of `length` values within a segment reaches.
double bound_on_window_maxima(const Series& x, std::span<const Index> ends, Index length,
                              int threads);

}  // namespace ef
