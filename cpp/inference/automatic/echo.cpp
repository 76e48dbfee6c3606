// An echo of a long cluster is blurred, so lags are counted in bins of several widths. At each
// width, an event is an exceedance that follows none within that width.
#include "inference/automatic/echo.hpp"

#include <cmath>

#include "runtime/dispatch.hpp"
#include "runtime/parallel.hpp"

namespace ef {
namespace {

constexpr double kClusters = 256;  // About this many clusters are looked at.
constexpr Index kMostBins = 1024, kFlank = 4;
constexpr double kLeastShare = 0.08;  // This share of the events must have the echo.
constexpr double kLeastErrors = 5.5;  // The echo's count must stand out by this many errors.

std::vector<Index> times_of_highest(std::span<const Rank> above, Index count) {
  std::vector<Index> times;
  for_each_span(std::ssize(above), kTile, 1, [&](Index from, Index to) {
    std::int32_t places[kTile + 8];
    const Index hits =
        simd().find_leading(above.data() + from, to - from, static_cast<Rank>(count), places);
    for (const Index place : std::span(places, hits)) times.push_back(from + place);
  });
  return times;
}

bool stands_out(double count, double background, double events) {
  const double excess = count - background;
  return excess > kLeastShare * events &&
         2 * (count * std::log(count / background) - excess) > kLeastErrors * kLeastErrors;
}

Index echo_among(std::span<const Index> events, int octave, Index n, Index shortest) {
  const Index bins = std::min(octave ? kMostBins / 4 : kMostBins, n / 4 >> octave),
              size = std::ssize(events);
  // This counts the pairs whose lag is below each bin.
  std::array<std::int32_t, kMostBins + 1> below{};
  for (Index i = 0, end = 0; i < size; ++i) {
    const Index time = events[i];
    while (end < size && events[end] - time < bins << octave) ++end;
    for (Index j = i + 1; j < end; ++j) ++below[((events[j] - time) >> octave) + 1];
  }
  std::partial_sum(below.begin(), below.begin() + bins + 1, below.begin());

  const Index window = octave ? 2 : 1, flank = kFlank * window;
  const auto mean = [&](Index from, Index to) {
    return static_cast<double>((below[to] - below[from]) * window) / static_cast<double>(to - from);
  };
  const auto count = static_cast<double>(size);
  const double by_chance =
      count * count * static_cast<double>(window << octave) / static_cast<double>(n);
  Index fitted = 0;  // The fit allows for an echo at this lag, and for that echo's own echoes.
  for (Index bin = 2 * window + 2; bin + 2 * window + flank <= bins; ++bin) {
    const double pairs = below[bin + window] - below[bin];
    if (pairs < by_chance + kLeastShare * count) continue;
    // Slow swings, such as spells of volatility, raise the neighbouring lags as well.
    const double before = mean(std::max<Index>(bin - window - flank, 2), bin - window);
    const double after = mean(bin + 2 * window, bin + 2 * window + flank);
    if (!stands_out(pairs, std::max({by_chance, before, after, 1.0}), count)) continue;
    const Index lag = (bin + window / 2) << octave;
    if (lag >= shortest && !(fitted && lag % fitted == 0 && lag <= 8 * fitted)) return lag;
    if (!fitted) fitted = lag;
  }
  return 0;
}

}  // namespace

Index echo_lag(std::span<const Rank> above, double theta, Index shortest) {
  const Index n = std::ssize(above);
  const Index count = std::min(n / 16, static_cast<Index>(kClusters / std::max(theta, 1.0 / 64)));
  std::vector<Index> events = times_of_highest(above, count);
  if (std::ssize(events) > 4 * count) return 0;  // Ties leave no high level.
  for (int octave = 0; n >> octave >= 256; octave += 2) {
    Index kept = 0, previous = -n;
    for (const Index time : events) {
      events[kept] = time;
      kept += time - previous > Index{1} << octave;
      previous = time;
    }
    events.resize(kept);
    if (octave > 0 && (4 * kept << octave) > n) continue;  // Chance alone fills so wide a bin.
    if (const Index lag = echo_among(events, octave, n, shortest)) return lag;
  }
  return 0;
}

}  // namespace ef
