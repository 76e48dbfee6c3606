#include "kernels/ranks.hpp"

#include <bit>
#include <cmath>
#include <numeric>

#include "kernels/sort.hpp"
#include "kernels/windows.hpp"
#include "runtime/dispatch.hpp"
#include "runtime/parallel.hpp"

namespace ef {
namespace {

// From this length on, a sort's scattered reads and writes miss the cache.
constexpr Index kLongSeries = Index{1} << 15;
constexpr Index kBucketSize = 4096, kMostBuckets = 512;

// Even with long blocks every value of a monotone series needs its rank, so that is made cheap.
bool rank_if_monotone(const double* x, Index n, Rank* above) {
  if (n == 0 || n > std::numeric_limits<Rank>::max()) return false;
  const bool rising = simd().rising_run(x, n) == n;
  if (!rising && simd().falling_run(x, n) < n) return false;
  for (Index i = 0; i < n; ++i) above[i] = static_cast<Rank>(rising ? n - 1 - i : i);
  return true;
}

// Whether over half of the series is above the cut, judged by a few values.
bool is_mostly_above(const Series& x, double cut) {
  constexpr Index probes = 61;
  Index balance = 0;
  for (Index i = 0; i < probes; ++i) {
    const double value = x[i * (x.size - 1) / (probes - 1)];
    balance += (value > cut) - (value <= cut);
  }
  return balance > 0;
}

// A value that every window's maximum reaches. Every window covers seven whole blocks in a row of
// an eighth of its length.
double bound_on_window_maxima(const Series& x, std::span<const Index> ends, Index length,
                              int threads) {
  const Index block = (length + 1) / 8;
  if (block == 0) return -kInf;
  Buffer<double> closed, maxima;
  const Series values = closed_up(x, ends.back(), closed);
  double bound = kInf;
  Index start = 0;
  for (const Index end : ends) {
    if (end - start >= length) {
      const Index blocks = (end - start) / block;
      double* out = maxima.reserve(blocks);
      for_each_span(blocks, ceil_div(kChunk, block), threads, [&](Index first, Index last) {
        block_max(values, start + first * block, last - first, block, out + first);
      });
      for (Index b = 0; b + 7 <= blocks; ++b) {
        poll_at(b);
        bound = std::min(bound, *std::max_element(out + b, out + b + 7));
      }
    }
    start = end;
  }
  return bound;
}

void rank_by_sorting(const double* x, Index n, Rank* above, double* sorted, int threads,
                     const Extent* known) {
  const SortHints hints{known, sorted != nullptr};
  Buffer<double> spare;
  if (!sorted) sorted = spare.reserve(n);
  const Buffer<Rank> order(n);
  const bool distinct = sort_descending(x, n, sorted, order.data(), threads, hints);
  // This fetches in one run the memory that is then written at random.
  if (n <= kChunk) std::fill_n(above, n, 0);
  if (distinct) {
    const Rank* at = order.data();
#pragma GCC unroll 8
    for (Index i = 0; i < n; ++i) above[at[i]] = static_cast<Rank>(i);
    return;
  }
  for_each_span(n, kChunk, threads_for(n, threads), [=, at = order.data()](Index begin, Index end) {
    if (begin == end) return;
    Index first = std::lower_bound(sorted, sorted + begin, sorted[begin], std::greater{}) - sorted;
    above[at[begin]] = static_cast<Rank>(first);
    for (Index i = begin + 1; i < end;) {
      // Without ties a rank is a place, so skip the comparisons as far as the next tie.
      const Index untied = i - 1 + simd().falling_run(sorted + i - 1, end - i + 1);
      if (i < untied) first = untied - 1;
#pragma GCC unroll 4
      for (; i < untied; ++i) above[at[i]] = static_cast<Rank>(i);
      for (const Index stop = std::min(end, i + 64); i < stop; ++i) {
        first = std::max(first, i * (sorted[i] < sorted[i - 1]));
        above[at[i]] = static_cast<Rank>(first);
      }
    }
  });
}

// Ranges of values that hold about equal shares of a series, numbered from the top.
class Buckets {
 public:
  Buckets(const double* x, Index n, const Extent& extent)
      : count_(std::min(n / kBucketSize, kMostBuckets)),
        bin_bits_(static_cast<int>(std::bit_width(static_cast<std::uint64_t>(count_))) + 6),
        scale_(key_scale(extent, bin_bits_, 0)), of_bin_(1 << bin_bits_) {
    const Index probes = 64 * count_, stride = n / probes;
    std::vector<double> sample(probes);
    for (Index i = 0; i < probes; ++i) sample[i] = x[probe_time(i, stride)];
    std::vector<Rank> in_bin(of_bin_.size());
    for_each_bin(sample.data(), 0, probes, [&](Index, Rank bin) { ++in_bin[bin]; });
    Index higher = 0;
    for (std::size_t bin = 0; bin < of_bin_.size(); higher += in_bin[bin++])
      of_bin_[bin] = static_cast<std::uint16_t>(std::min(higher / 64, count_ - 1));
  }

  Index count() const { return count_; }

  // Writes each value's bucket to `out`, and adds up the buckets' sizes.
  void classify(const double* x, Index begin, Index end, Rank* out, Rank* sizes) const {
    for_each_bin(x, begin, end, [=, of_bin = of_bin_.data()](Index i, Rank bin) {
      ++sizes[out[i] = of_bin[bin]];
    });
  }

 private:
  template <class Visit>
  void for_each_bin(const double* x, Index begin, Index end, Visit visit) const {
    std::uint32_t keys[kTile];
    const std::uint32_t mask = (1u << bin_bits_) - 1;
    for (; begin < end; begin += kTile) {
      const Index size = std::min(kTile, end - begin);
      simd().narrow_sort_keys(x + begin, size, scale_, keys);
#pragma GCC unroll 4
      for (Index i = 0; i < size; ++i)  // The mask matters only if another thread changes x.
        visit(begin + i, keys[i] & mask);
    }
  }

  Index count_;
  int bin_bits_;
  KeyScale scale_;
  std::vector<std::uint16_t> of_bin_;
};

// Deals the values into buckets, ranks each bucket in the cache, and takes the ranks back in the
// order of the deal. Memory is then only ever read and written in runs. A bucket that is still long
// is dealt again, unless it holds so much of the series that this may not split it.
void rank_by_buckets(const double* x, Index n, Rank* above, double* sorted, int threads,
                     const Extent* known) {
  const Buckets buckets(x, n, known ? *known : extent(Series::of(x, n), threads));
  const Index count = buckets.count();
  const Index step = std::min(ceil_div(n, threads), 64 * kChunk), spans = ceil_div(n, step);
  std::vector<Rank> slots(spans * count);  // Each span's share of each bucket starts at its slot.
  const Rank* bucket_of = above;
  for_each_span(n, step, threads, [&](Index begin, Index end) {
    buckets.classify(x, begin, end, above, &slots[begin / step * count]);
  });
  counts_to_starts(slots, count);
  const auto deal = [&](auto first_place, auto move) {
    for_each_span(n, step, threads, [&](Index begin, Index end) {
      std::vector<decltype(first_place(0, 0))> next(count);
      for (Index b = 0; b < count; ++b) next[b] = first_place(b, slots[begin / step * count + b]);
      for (Index i = begin; i < end; ++i) {
        auto* place = next[bucket_of[i]]++;
        prefetch_past(place, kLine);
        move(i, *place);
      }
    });
  };

  const Buffer<double> dealt(n);
  deal([&](Index, Index slot) { return dealt.data() + slot; },
       [x](Index i, double& place) { place = x[i]; });
  std::vector<Rank*> ranks(count);
  parallel_for(count, threads, [&](Index bucket) {
    const Rank first = slots[bucket];
    const Index size = (bucket + 1 < count ? slots[bucket + 1] : n) - first;
    const Buffer<Rank> within(size);
    const auto rank = size >= kLongSeries && size < n / 4 ? rank_by_buckets : rank_by_sorting;
    rank(dealt.data() + first, size, within.data(), sorted ? sorted + first : nullptr, 1, nullptr);
    // The ranks take over their values' memory, since fresh pages cost as much as the sort.
    Rank* own = ranks[bucket] = new (dealt.data() + first) Rank[size];
    for (Index i = 0; i < size; ++i) own[i] = first + within[i];
  });
  deal([&](Index bucket, Index slot) { return ranks[bucket] + (slot - slots[bucket]); },
       [above](Index i, Rank place) { above[i] = place; });
}

}  // namespace

void count_above(const double* x, Index n, Rank* above, double* sorted, int threads,
                 const Extent* known) {
  if (!sorted && rank_if_monotone(x, n, above)) return;
  if (n < kLongSeries || n > std::numeric_limits<Rank>::max())
    return rank_by_sorting(x, n, above, sorted, threads, known);
  rank_by_buckets(x, n, above, sorted, threads_for(n, threads), known);
}

void count_above(const Series& x, const Extent& extent, Rank* above, double* sorted, int threads) {
  Buffer<double> closed, spare;
  const Index observed = x.size - extent.missing;
  const double* values = closed_up(x, observed, closed).read(0, observed, spare);
  count_above(values, observed, above, sorted, threads, &extent);
}

void ranks_from_below(const Series& x, const Series& out, int threads) {
  const Extent found = extent(x, threads);
  const Index observed = x.size - found.missing;
  const Buffer<Rank> above(observed);
  count_above(x, found, above.data(), nullptr, threads);
  for (Index t = 0, i = 0; t < x.size; ++t) {
    const bool missing = std::isnan(x[t]) || i == observed;
    out.at<double>(t) = missing ? kNaN : static_cast<double>(observed - above[i++]);
  }
}

std::vector<TieGroup> tie_groups(std::span<const Rank> above) {
  // Only a group's first place is anyone's rank, so the places that no value takes give its size.
  const Index n = std::ssize(above);
  const auto size = static_cast<std::uint64_t>(n);
  if (std::accumulate(above.begin(), above.end(), std::uint64_t{0}) == size * (size - 1) / 2)
    return {};
  const Buffer<std::uint64_t> taken(n / 64 + 1);
  std::fill_n(taken.data(), taken.size(), 0);
  for_each_span(n, kChunk, 1, [=, words = taken.data()](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) {
      __builtin_prefetch(words + above[std::min(i + 64, n - 1)] / 64);
      words[above[i] / 64] |= std::uint64_t{1} << above[i] % 64;
    }
  });
  taken[n / 64] |= ~std::uint64_t{0} << n % 64;
  // The loop finds the places where a run of free ones starts or ends, in turn.
  std::vector<TieGroup> groups;
  std::uint64_t last_taken = 1;
  for (Index word = 0; word < taken.size(); last_taken = taken[word++] >> 63) {
    poll_at(word);
    for (auto edges = taken[word] ^ (taken[word] << 1 | last_taken); edges; edges &= edges - 1) {
      const Index place = 64 * word + std::countr_zero(edges);
      if (groups.empty() || groups.back().size > 0) {
        groups.push_back({place - 1, 0});
      } else {
        groups.back().size = place - groups.back().depth;
      }
    }
  }
  return groups;
}

RankedBatch rank_all(const Batch& x, Splitting splitting, double* descending, int threads) {
  RankedBatch ranked{Census(x.rows, splitting), {Buffer<Index>(x.rows + 1), {}}, {}};
  Rank* above = ranked.above.entries.reserve(x.values());
  for_each_series(x, 4 * x.values(), threads, [&](const Row& row) {
    const Measured measured = ranked.census.measure(row);
    const Index observed = measured.ends.back(), start = row.number * x.length();
    double* sorted = descending ? descending + start : nullptr;
    count_above(row.values, measured.extent, above + start, sorted, row.threads);
    if (sorted) std::fill(sorted + observed, sorted + x.length(), kNaN);
  });
  // Each row had room for its whole length, so those after a missing value move up.
  Index* offsets = ranked.above.offsets.data();
  offsets[0] = 0;
  for (Index row = 0; row < x.rows; ++row) {
    const Index observed = ranked.census.observed[row];
    if (offsets[row] < row * x.length())
      std::memmove(above + offsets[row], above + row * x.length(), observed * sizeof(Rank));
    offsets[row + 1] = offsets[row] + observed;
  }
  ranked.above.entries.shrink(offsets[x.rows]);
  return ranked;
}

RankedBatch rank_high(const Batch& x, Splitting splitting, Grid<Index> lengths, int threads) {
  Census census(x.rows, splitting);
  std::vector<Buffer<Rank>> above(x.rows);
  std::vector<Buffer<Index>> times(x.rows);
  for_each_series(x, x.values(), threads, [&](const Row& row) {
    const auto [extent, ends] = census.measure(row);
    const auto own = lengths(row.number);
    const Index shortest = *std::min_element(own.begin(), own.end());
    const double cut = bound_on_window_maxima(row.values, ends, shortest, row.threads);
    if (is_mostly_above(row.values, cut)) {  // A list would cost more than it saves.
      Rank* all = above[row.number].reserve(ends.back());
      return count_above(row.values, extent, all, nullptr, row.threads);
    }
    Found high = find_above(row.values, cut, {true, true}, row.threads);
    const Index count = high.values.size();
    count_above(high.values.data(), count, above[row.number].reserve(count), nullptr, row.threads);
    times[row.number] = std::move(high.times);
  });
  return {std::move(census), join(std::move(above)), join(std::move(times))};
}

}  // namespace ef
