// Ranks, as the number of values above each.
#pragma once

#include "kernels/scan.hpp"

namespace ef {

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
