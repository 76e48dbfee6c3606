#include "kernels/maxima.hpp"

#include <numeric>
#include <utility>

#include "runtime/dispatch.hpp"
#include "runtime/parallel.hpp"

namespace ef {
namespace {

constexpr std::size_t kFewLengths = 48;

// Two ranks below this multiply within 31 bits.
constexpr Index kShortRanks = 1 << 15;

void write_scores(Score score, const Rank* above, Index count, Index observed, double* out) {
  const auto n = static_cast<double>(observed);
  if (score == Score::Logarithmic) return simd().log_scores(above, count, n, out);
  for (Index i = 0; i < count; ++i) out[i] = above[i] / n;
}

template <class Narrow>
auto sum_of(Score score, const RankLoops<Narrow>& loops) {
  return score == Score::Logarithmic ? loops.log_score_sum : loops.linear_score_sum;
}

// The sums for a few lengths, from minima over 2, 4, 8 ... values, of which two overlapping ones
// make any window. sum(the counts above some windows' maxima, their number, their length) adds up
// their terms.
template <class Narrow, class Sum>
void sums_by_doubling(const RankLoops<Narrow>& loops, const RankedSeries& x,
                      std::span<const Index> lengths, Sum sum, double* out, int threads) {
  const Index columns = std::ssize(lengths);
  const std::vector<Index> order = ascending_order(lengths);
  // A piece stays in the first-level cache, unless its overlap with the next would outweigh it.
  const Index longest = lengths[order.back()];
  const Index step = std::max(Index{15360 / sizeof(Narrow)}, 4 * longest);

  // A piece is its first window's start, and its segment's end.
  std::vector<std::pair<Index, Index>> pieces;
  Index start = 0;
  for (const Index end : x.ends) {
    for (; start + lengths[order[0]] <= end; start += step) pieces.emplace_back(start, end);
    start = end;
  }
  std::vector<double> sums(pieces.size() * columns);
  parallel_for(std::ssize(pieces), threads, [&](Index piece) {
    const auto [first, end] = pieces[piece];
    const Index size = std::min(end - first, step + longest - 1);
    const Scratch<Narrow> minima(size), windows(std::min(step, size));
    std::copy_n(&x.above[first], size, minima.data());
    Index covered = 1;
    for (const Index j : order) {
      if (lengths[j] > size) break;
      for (; 2 * covered <= lengths[j]; covered *= 2) {
        if (size > kChunk) poll();
        loops.lagged_min(minima.data(), size - 2 * covered + 1, covered, minima.data());
      }
      const Index own = std::min(step, size - lengths[j] + 1), lag = lengths[j] - covered;
      if (lag > 0) loops.lagged_min(minima.data(), own, lag, windows.data());
      sums[piece * columns + j] = sum(lag > 0 ? windows.data() : minima.data(), own, lengths[j]);
    }
  });
  std::fill_n(out, columns, 0.0);
  for (Index cell = 0; cell < std::ssize(sums); ++cell) out[cell % columns] += sums[cell];
}

// Turns weights w[k] into the sums over k of w[k] (k - r)+, for each r, plus a constant. Going
// down, the sum's slope takes in each weight that it passes.
template <class T>
void add_up_twice(std::vector<T>& weights, T constant) {
  T slope = 0, sum = constant;
  for (Index r = std::ssize(weights) - 1; r > 0; --r) {
    slope += std::exchange(weights[r], sum);
    sum += slope;
  }
}

// The sums for any number of lengths at once. A value with a steps back to a higher one and b steps
// on to one as high is the maximum of (a + b - r)+ - (a - r)+ - (b - r)+ windows of length r. So
// the kinks of the sum, as a function of r, are collected in one pass and then added up twice.
class KinkSums {
 public:
  explicit KinkSums(Index longest)
      : longest_(longest), kinks_(2 * longest + 1), quiet_(longest + 2) {}

  void add_value(Index back, Index on, double score) {
    back = std::min(back, longest_);
    on = std::min(on, longest_);
    kinks_[back + on] += score;
    kinks_[back] -= score;
    kinks_[on] -= score;
  }

  // The gap - 1 unlisted values between two listed ones hold (gap - r)+ windows.
  void add_gap(Index gap) {
    ++quiet_[std::min(gap, longest_ + 1)];
    quiet_beyond_ += std::max<Index>(gap - longest_ - 1, 0);
  }

  // Writes the sum at each length. A window without a listed value has `quiet_score`.
  void emit(std::span<const Index> lengths, double quiet_score, double* out) {
    add_up_twice(kinks_, 0.0);
    add_up_twice(quiet_, quiet_beyond_);
    for (const Index length : lengths) {
      const auto quiet_windows = static_cast<double>(quiet_[length]);
      *out++ = kinks_[length] + (quiet_windows > 0 ? quiet_windows * quiet_score : 0);
    }
  }

 private:
  Index longest_, quiet_beyond_ = 0;
  std::vector<double> kinks_;
  std::vector<Index> quiet_;
};

void sums_by_stack(const RankedSeries& x, std::span<const Index> lengths, Score score,
                   double* out) {
  struct Open {
    Index time, back;
    double score;
  };
  const Index count = std::ssize(x.above), observed = x.ends.back();
  const Index longest = longest_of(lengths);
  KinkSums sums(longest);
  std::vector<Open> stack;
  double scores[kTile];
  Index start = 0, i = 0;
  for (const Index end : x.ends) {
    stack.assign(1, {start - 1, 0, -kInf});
    const auto close = [&](Index time, double up_to) {
      for (; stack.back().score >= up_to; stack.pop_back())
        sums.add_value(stack.back().back, time - stack.back().time, stack.back().score);
    };
    for (Index time; i < count && (time = x.sparse ? x.times[i] : i) < end; ++i) {
      if (i % kTile == 0) {
        poll();
        write_scores(score, &x.above[i], std::min(kTile, count - i), observed, scores);
      }
      if (x.sparse) sums.add_gap(time - stack.back().time);
      close(time, scores[i % kTile]);
      stack.push_back({time, time - stack.back().time, scores[i % kTile]});
    }
    if (x.sparse) sums.add_gap(end - stack.back().time);
    close(end, -1);
    start = end;
  }
  const auto listed = static_cast<Rank>(count);
  write_scores(score, &listed, 1, observed, scores);
  sums.emit(lengths, scores[0], out);
  // Rounding in the kinks would hide that the sum of longer windows is exactly 0.
  const Index run = longest_run_without_top(x);
  for (const Index length : lengths) *out++ *= length <= run;
}

}  // namespace

Index count_windows(std::span<const Index> ends, Index length) {
  if (ends.size() > 1024) poll();
  Index windows = 0, start = 0;
  for (const Index end : ends)
    windows += std::max<Index>(end - std::exchange(start, end) - length + 1, 0);
  return windows;
}

Index count_blocks(std::span<const Index> ends, Index length) {
  if (ends.size() > 1024) poll();
  Index blocks = 0, start = 0;
  for (const Index end : ends) blocks += (end - std::exchange(start, end)) / length;
  return blocks;
}

Index longest_run_without_top(const RankedSeries& x) {
  Index longest = 0, start = 0, i = 0;
  for (const Index end : x.ends) {
    for (; i < std::ssize(x.above) && (x.sparse ? x.times[i] : i) < end; ++i) {
      if (x.above[i] != 0) continue;
      const Index time = x.sparse ? x.times[i] : i;
      longest = std::max(longest, time - start);
      start = time + 1;
    }
    longest = std::max(longest, end - start);
    start = end;
  }
  return longest;
}

std::vector<Rank> above_block_maxima(const RankedSeries& x, Index length) {
  std::vector<Rank> maxima;
  maxima.reserve(x.ends.back() / length);
  for_each_block(x, length, [&](std::span<const Rank> block) {
    auto least = static_cast<Rank>(x.above.size());
    for (const Rank above : block) least = std::min(least, above);
    maxima.push_back(least);
  });
  return maxima;
}

void sliding_score_sums(const RankedSeries& x, std::span<const Index> lengths, Score score,
                        double* out, int threads) {
  if (x.sparse || lengths.size() > kFewLengths) return sums_by_stack(x, lengths, score, out);
  const auto by_doubling = [&](const auto& loops) {
    const auto sum = [&](const auto* above, Index count, Index) {
      return sum_of(score, loops)(above, count, x.ends.back());
    };
    sums_by_doubling(loops, x, lengths, sum, out, threads);
  };
  x.ends.back() < kShortRanks ? by_doubling(simd().short_ranks) : by_doubling(simd().long_ranks);
}

void sliding_sums(const RankedSeries& x, std::span<const Index> lengths, const SumOfMaxima& sum,
                  double* out, int threads) {
  sums_by_doubling(simd().long_ranks, x, lengths, sum, out, threads);
}

double disjoint_score_sum(const RankedSeries& x, Index length, Score score) {
  const std::vector<Rank> maxima = above_block_maxima(x, length);
  return sum_of(score, simd().long_ranks)(maxima.data(), std::ssize(maxima), x.ends.back());
}

double block_variance(const RankedSeries& x, Index length) {
  const std::vector<Rank> maxima = above_block_maxima(x, length);
  if (maxima.empty()) return kNaN;
  // lower[a] counts the block maxima below a value that has a values above it.
  const Rank deepest = *std::max_element(maxima.begin(), maxima.end());
  std::vector<Rank> lower(std::size_t{deepest} + 1);
  for (const Rank above : maxima) ++lower[above];
  Rank running = 0;
  for (Index a = deepest; a >= 0; --a) running += std::exchange(lower[a], running);

  const double blocks = static_cast<double>(maxima.size()), per_block = 1 / blocks;
  const double scale = static_cast<double>(length) / static_cast<double>(x.ends.back());
  const double mean = scale * std::accumulate(maxima.begin(), maxima.end(), 0.0) / blocks;
  double total = 0;
  const Rank* maximum = maxima.data();
  for_each_block(x, length, [&](std::span<const Rank> block) {
    Index pairs = 0;
    // The mask takes the lesser of the two. A compiler makes a minimum a branch, which mispredicts.
    for (const Rank above : block)
      pairs += lower[deepest + ((above - deepest) & -Rank{above < deepest})];
    const double b = scale * *maximum++ + per_block * static_cast<double>(pairs) - 2 * mean;
    total += b * b;
  });
  return total / blocks;
}

}  // namespace ef
