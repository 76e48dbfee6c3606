#include "kernels/order.hpp"

#include <cmath>
#include <numeric>

#include "kernels/sort.hpp"
#include "kernels/windows.hpp"
#include "runtime/dispatch.hpp"
#include "runtime/parallel.hpp"

namespace ef {
namespace {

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

// From a thin sample of a long series: a value that at least `count` are very likely above. NaN if
// the series is too short for that to pay, or if ties leave it in doubt.
double guess_below_largest(const Series& x, Index count) {
  const Index probes = std::min<Index>(x.size / 256, 1 << 16),
              stride = x.size / std::max<Index>(probes, 1);
  const double expected = static_cast<double>(count) / static_cast<double>(stride);
  const auto place = static_cast<Index>(expected + 4 * std::sqrt(expected)) + 4;
  if (probes < 1024 || 2 * place > probes) return kNaN;
  const Buffer<double> values(3 * probes);
  for (Index i = 0; i < probes; ++i) {
    const double value = x[i * stride + i * 7919 % stride];  // uneven, or a season could fool it
    values[i] = std::isnan(value) ? -kInf : value;
  }
  const double guess = select_descending(values.data(), probes, place, &values[probes]);
  const auto above =
      std::count_if(values.data(), &values[probes], [=](double v) { return v > guess; });
  return above + 2 < place ? kNaN : guess;
}

// Every window covers seven whole blocks in a row of an eighth of its length.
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

}  // namespace

// Deals the series into about 2 * count columns. Their maxima are distinct observations, so the
// count-th largest of them is a bound. Neighbours fall in different columns, which keeps it tight
// for clustered and for sorted data.
double bound_on_largest(const Series& x, Index count) {
  const Index columns = (2 * count + 16) | 1;
  if (2 * columns > x.size) return -kInf;
  const Buffer<double> maxima(3 * columns);
  std::fill_n(maxima.data(), columns, -kInf);
  Buffer<double> spare;
  Index folded = 0;
  for (Index column = 0; column < columns; column += kTile) {  // a tile of maxima stays in cache
    for (Index t = column; t < x.size; t += columns) {
      if (++folded % 256 == 0) poll();
      const Index size = std::min({kTile, columns - column, x.size - t});
      simd().fold_max(x.read(t, size, spare), size, &maxima[column]);
    }
  }
  return select_descending(maxima.data(), columns, count - 1, &maxima[columns]);
}

Index largest(const Series& x, Index count, double* out, int threads) {
  const Wanted wanted{.times = false, .values = true};
  double bound = guess_below_largest(x, count);
  Found found = std::isnan(bound) ? Found{} : find_above(x, bound, wanted, threads);
  if (found.values.size() < count) {
    bound = bound_on_largest(x, count);
    found = find_above(x, bound, wanted, threads);
  }
  const Index above = found.values.size(), observed = found.observed[0];
  const Buffer<double> sorted(above);
  const Buffer<Rank> order(above);
  sort_descending(found.values.data(), above, sorted.data(), order.data(), threads);
  for_each_span(count, kChunk, threads, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i)
      out[i] = i < above ? sorted[i] : i < observed ? bound : kNaN;
  });
  return observed;
}

double quantile(const double* descending, Index observed, double p) {
  if (observed == 0) return kNaN;
  const double position = static_cast<double>(observed - 1) * p, below = std::floor(position);
  const Index depth = observed - 1 - static_cast<Index>(below);
  const double low = descending[depth], high = descending[std::max<Index>(depth - 1, 0)];
  const double step = high - low, weight = position - below;
  if (!std::isfinite(step)) return low;  // next to an infinite value, this cuts the data alike
  return weight < 0.5 ? low + step * weight : high - step * (1 - weight);
}

void count_above(const double* x, Index n, Rank* above, double* sorted, int threads) {
  if (!sorted && rank_if_monotone(x, n, above)) return;
  Buffer<double> spare;
  if (!sorted) sorted = spare.reserve(n);
  const Buffer<Rank> order(n);
  sort_descending(x, n, sorted, order.data(), threads);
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

void count_above(const Series& x, Index observed, Rank* above, double* sorted, int threads) {
  Buffer<double> closed, spare;
  const double* values = closed_up(x, observed, closed).read(0, observed, spare);
  count_above(values, observed, above, sorted, threads);
}

std::vector<Index> tie_groups(std::span<const Rank> above) {
  // Only a group's first place is anyone's rank, so the places that no value takes give its size.
  const Index n = std::ssize(above);
  const auto size = static_cast<std::uint64_t>(n);
  if (std::accumulate(above.begin(), above.end(), std::uint64_t{0}) == size * (size - 1) / 2)
    return {};
  std::vector<bool> taken(n + 1);
  taken[n] = true;
  for (Index i = 0; i < n; ++i) {
    poll_at(i);
    taken[above[i]] = true;
  }
  std::vector<Index> groups;
  for (Index first = 0, i = 1; i <= n; ++i) {
    poll_at(i);
    if (!taken[i]) continue;
    if (i - first > 1) groups.insert(groups.end(), {first, i - first});
    first = i;
  }
  return groups;
}

HighRanks rank_high(const Batch& x, Segments segments, Grid<Index> lengths, int threads) {
  const Buffer<double> cuts(x.rows);
  for_each_row(x.rows, x.values(), threads, [&](Index row, int left) {
    cuts[row] = bound_on_window_maxima(x[row], segments[row], std::ranges::min(lengths(row)), left);
    if (is_mostly_above(x[row], cuts[row]))
      cuts[row] = kNaN;  // a list would cost more than it saves
  });
  HighRanks ranks{find_above(x, cuts.data(), {true, true}, threads), Buffer<Index>(x.rows + 1), {}};
  const Found& listed = ranks.listed;
  ranks.offsets[0] = 0;
  for (Index row = 0; row < x.rows; ++row) {
    const Index count = listed.offsets[row + 1] - listed.offsets[row];
    ranks.offsets[row + 1] =
        ranks.offsets[row] + (std::isnan(cuts[row]) ? segments[row].back() : count);
  }
  ranks.above.reserve(ranks.offsets[x.rows]);
  for_each_row(x.rows, 4 * ranks.above.size(), threads, [&](Index row, int left) {
    const Index count = ranks.offsets[row + 1] - ranks.offsets[row];
    const Series high = Series::of(listed.values.data() + listed.offsets[row], count);
    count_above(std::isnan(cuts[row]) ? x[row] : high, count,
                ranks.above.data() + ranks.offsets[row], nullptr, left);
  });
  return ranks;
}

}  // namespace ef
