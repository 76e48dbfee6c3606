// Ranks, as the number of values above each.
#pragma once

#include "kernels/census.hpp"

namespace ef {

// For each of n values, none NaN, how many are strictly above it. `sorted` and `known` may be null.
void count_above(const double* x, Index n, Rank* above, double* sorted, int threads,
                 const Extent* known = nullptr);

// Counts the values above each, in a series of floats or doubles whose extent is known. Missing
// values are left out.
void count_above(const Series& x, const Extent& extent, Rank* above, double* sorted, int threads);

// For each value, how many of its series are at most it, as a double. A missing one gets NaN.
void ranks_from_below(const Series& x, const Series& out, int threads);

// Two or more equal values.
struct TieGroup {
  Index depth, size;  // These count the values above the group, and in it.
};

// The groups of ties, from the top down.
std::vector<TieGroup> tie_groups(std::span<const Rank> above);

struct RankedBatch {
  Census census;
  Joined<Rank> above;
  Joined<Index> times;  // Only the rows that list their high values alone have times.
};

// The ranks of all values. `descending`, unless it is null, gets each row sorted, then NaN.
RankedBatch rank_all(const Batch& x, Splitting splitting, double* descending, int threads);

// From this block length on, few enough values can be a block's maximum to rank only those.
inline constexpr Index kLongBlock = 128;

// The ranks of the values that can be the maximum of a block of one of the lengths. A row in which
// most values can has all its ranks, and no times.
RankedBatch rank_high(const Batch& x, Splitting splitting, Grid<Index> lengths, int threads);

}  // namespace ef
