// Sums over the empirical distribution function F at block maxima, from ranks alone.
#pragma once

#include "kernels/series.hpp"
#include "runtime/parallel.hpp"

namespace ef {

// One row's counts of values above. With `times`, only the high values are listed, and the
// maximum of a block that holds none of them has just these above it.
struct RankedSeries {
  std::span<const Rank> above;
  std::span<const Index> times, ends;
  bool sparse;
};

// Calls visit(the counts above of its listed values) for each whole block, in order.
template <class Visit>
void for_each_block(const RankedSeries& x, Index length, Visit visit) {
  Index start = 0, i = 0, visited = 0;
  for (const Index end : x.ends) {
    for (; start + length <= end; start += length) {
      if ((visited += length) > kChunk) visited = 0, poll();
      if (!x.sparse) {
        visit(x.above.subspan(start, length));
        continue;
      }
      while (i < std::ssize(x.times) && x.times[i] < start) ++i;
      const Index first = i;
      while (i < std::ssize(x.times) && x.times[i] < start + length) ++i;
      visit(x.above.subspan(first, i - first));
    }
    start = end;
  }
}

// The number of sliding windows that fit within the segments.
Index count_windows(std::span<const Index> ends, Index length);

// The number of whole disjoint blocks that do.
Index count_blocks(std::span<const Index> ends, Index length);

// The longest run of values below the highest. Every longer window holds the highest value.
Index longest_run_without_top(const RankedSeries& x);

// For each whole block, the count of values above its maximum.
std::vector<Rank> above_block_maxima(const RankedSeries& x, Index length);

// A score is -log F or 1 - F. Both fall as the value rises, so a block's score is the least of its
// values'.
enum class Score { Logarithmic, Linear };

// For each length, the sum of the score over the maxima of all sliding or all disjoint blocks.
void sliding_score_sums(const RankedSeries& x, std::span<const Index> lengths, Score score,
                        double* out, int threads);
double disjoint_score_sum(const RankedSeries& x, Index length, Score score);

// Adds up any term of `count` windows of one length, from the counts above their maxima.
using SumOfMaxima = std::function<double(const Rank* above, Index count, Index length)>;

// For each length, adds up `sum` over all sliding blocks. It needs the ranks of all values.
void sliding_sums(const RankedSeries& x, std::span<const Index> lengths, const SumOfMaxima& sum,
                  double* out, int threads);

// Berghaus and Buecher's variance estimate on disjoint blocks: the mean of B^2. NaN without blocks.
double block_variance(const RankedSeries& x, Index length);

}  // namespace ef
