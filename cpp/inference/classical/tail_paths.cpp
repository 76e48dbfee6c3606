#include "inference/classical/tail_paths.hpp"

#include <cmath>

#include "runtime/parallel.hpp"

namespace ef {
namespace {

// Neighbouring paths overlap, so the error of their mean comes from the sums over long runs of
// them.
TailChance mean_of_paths(std::span<const double> terms) {
  const Index count = std::ssize(terms);
  const auto runs = static_cast<Index>(std::sqrt(static_cast<double>(count)));
  const double mean = std::reduce(terms.begin(), terms.end()) / static_cast<double>(count);
  double squares = 0;
  for (Index run = 0; run < runs; ++run) {
    const Index first = run * count / runs, end = (run + 1) * count / runs;
    const double excess = std::reduce(terms.begin() + first, terms.begin() + end) -
                          mean * static_cast<double>(end - first);
    squares += excess * excess;
  }
  if (runs < 2) return {mean, kNaN};
  const double variance = squares * static_cast<double>(runs) / static_cast<double>(runs - 1);
  return {mean, std::sqrt(variance) / static_cast<double>(count)};
}

}  // namespace

TailWindows tail_windows(const Series& x, std::span<const Index> places,
                         std::span<const Index> breaks, Index horizon) {
  const Index width = 2 * horizon + 1, most = std::ssize(places);
  TailWindows found{Buffer<double>(most > x.size / width ? x.size : most * width),
                    Buffer<Index>(most), Buffer<Index>(most)};
  Buffer<double> spare;
  const double* series = x.read(0, x.size, spare);
  const bool has_gaps = simd().holds_nan(series, x.size);
  auto next_break = breaks.begin();
  Index kept = 0, size = 0, copied_to = 0, checked_to = 0, last_missing = -1;
  for (const Index place : places) {
    poll_at(kept);
    const Index first = place - horizon, end = place + horizon + 1;
    if (first < 0 || end > x.size) continue;
    while (next_break != breaks.end() && *next_break <= first) ++next_break;
    for (checked_to = std::max(checked_to, first); has_gaps && checked_to < end; ++checked_to)
      last_missing = std::isnan(series[checked_to]) ? checked_to : last_missing;
    if (last_missing >= first || (next_break != breaks.end() && *next_break < end)) continue;
    const Index from = std::max(first, std::exchange(copied_to, end));
    std::copy(series + from, series + end, &found.values[size]);
    size += end - from;
    found.centres[kept] = size - horizon - 1, found.places[kept++] = place;
  }
  found.values.shrink(size), found.centres.shrink(kept), found.places.shrink(kept);
  return found;
}

TailLevels tail_levels(std::span<const Index> places, std::span<const double> sizes,
                       double threshold) {
  const Index count = std::ssize(places);
  const Buffer<double> logs(count);
  simd().log(sizes.data(), count, logs.data());
  const double base = std::log(threshold);
  double total = 0, squares = 0;
  for (Index i = 0; i < count; ++i) logs[i] -= base, total += logs[i], squares += logs[i] * logs[i];
  const auto all = static_cast<double>(count);
  const double higher = std::log(4.0) * total / all;
  Index followed = 0, high = 0, high_followed = 0;
  for (Index i = 0; i < count; ++i) {
    const Index next = std::min(i + 1, count - 1);
    const Index is_followed = places[next] == places[i] + 1, is_high = logs[i] > higher;
    followed += is_followed, high += is_high;
    high_followed += is_followed & is_high & (logs[next] > higher);
  }
  return {all,
          static_cast<double>(followed),
          static_cast<double>(high),
          static_cast<double>(high_followed),
          total / all,
          squares / all};
}

void tail_chances(std::span<const double> values, std::span<const Index> centres, Index horizon,
                  double alpha, std::span<const Index> lags, std::span<const double> levels,
                  TailChance* out) {
  const Index size = std::ssize(values), paths = std::ssize(centres), width = 2 * horizon + 1;
  if (paths == 0 || std::isnan(alpha))
    return void(std::fill_n(out, lags.size() * levels.size(), TailChance{kNaN, kNaN}));
  const Buffer<double> memory(3 * size + 2 * paths);
  double *powers = memory.data(), *passing = powers + size, *sums = passing + size;
  double *weights = sums + size, *terms = weights + paths;
  for (Index s = 0; s < size; ++s) powers[s] = std::abs(values[s]);
  // The scale lies midway between the extremes, so that no power that matters leaves a double's
  // range.
  double least = kInf, most = 0;
  for (const Index centre : centres)
    least = std::min(least, powers[centre]), most = std::max(most, powers[centre]);
  simd().power(powers, size, 1 / (std::sqrt(least) * std::sqrt(most)), alpha, powers);
  simd().sliding_sum(powers, size - width + 1, width, sums);
  for (Index i = 0; i < paths; ++i) weights[i] = 1 / sums[centres[i] - horizon];

  for (const Index lag : lags) {
    // Only these places have the one that lies `lag` on within their window too.
    const Index skipped = std::max<Index>(-lag, 0), pairs = size - std::abs(lag);
    const Index inside = width - std::abs(lag);
    const double *now = values.data() + skipped, *later = now + lag, *power = powers + skipped;
    for (const double level : levels) {
      poll();
      simd().powers_if_above(now, later, power, pairs, level, passing);
      simd().sliding_sum(passing, pairs - inside + 1, inside, sums);
      for (Index i = 0; i < paths; ++i) terms[i] = weights[i] * sums[centres[i] - horizon];
      *out++ = mean_of_paths({terms, static_cast<std::size_t>(paths)});
    }
  }
}

}  // namespace ef
