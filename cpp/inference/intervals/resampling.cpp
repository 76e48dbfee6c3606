#include "inference/intervals/resampling.hpp"

#include "inference/intervals/spread.hpp"

namespace ef {
namespace {

void spreads_of(const Timeline& line, std::span<const Index> lengths, const double* estimates,
                const Resampling& resampling, double* out) {
  const auto fill = [&](auto spread_at) {
    for (const Index length : lengths) {
      poll();
      const double estimate = *estimates++,
                   spread = std::isnan(estimate) ? kNaN : spread_at(length);
      // Identical clusters have no spread, but one more could have differed.
      *out++ = std::max(spread, estimate / static_cast<double>(line.size()));
    }
  };
  switch (resampling.estimator) {
    case Resampled::Blocks:
    case Resampled::DisjointBlocks:
    case Resampled::SlidingBlocks:
      return fill([&](Index length) { return blocks_spread(line, length, resampling); });
    case Resampled::Hill:
    case Resampled::CorrectedHill:
      return fill([&](Index top) { return hill_spread(line, top, resampling); });
    default:
      const ClusteredLine clustered{line, line.automatic_run_length()};
      return fill([&](Index length) { return gaps_spread(clustered, length, resampling); });
  }
}

}  // namespace

void resampled_spreads(const AnyExceedances& x, Grid<Index> lengths, const double* estimates,
                       Resampling resampling, double* out, int threads) {
  const Index levels = levels_of(x);
  const Index passes = resampling.prefers_jackknife ? 8 * lengths.columns : resampling.resamples;
  for_each_timeline(x, passes, threads, [&](const Timeline& line, Index number) {
    const Index cell = number * lengths.columns;
    spreads_of(line, lengths(number / levels, number % levels), estimates + cell, resampling,
               out + cell);
  });
}

}  // namespace ef
