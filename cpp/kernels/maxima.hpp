// Sums over the empirical distribution function F at block maxima, from ranks alone.
#pragma once

#include "kernels/series.hpp"

namespace ef {

// One row's counts of values above. With `times`, only the high values are listed, and the
// maximum of a block that holds none of them has just these above it.
struct RankedSeries {
  std::span<const Rank> above;
  std::span<const Index> times, ends;
  bool sparse;
};

// -log F or 1 - F. Both fall as the value rises, so a block's score is the least of its values'.
enum class Score { Logarithmic, Linear };

// For each length, the sum of the score over the maxima of all sliding or all disjoint blocks.
void sliding_score_sums(const RankedSeries& x, std::span<const Index> lengths, Score score,
                        double* out, int threads);
double disjoint_score_sum(const RankedSeries& x, Index length, Score score);

// Berghaus and Buecher's variance estimate on disjoint blocks: the mean of B^2. NaN without blocks.
double block_variance(const RankedSeries& x, Index length);

}  // namespace ef
