#include "inference/tail_fit.hpp"

#include <cmath>

#include "inference/pareto.hpp"
#include "inference/timeline.hpp"
#include "kernels/sort.hpp"

namespace ef {
namespace {

void add_covariances(std::span<const double> excesses, std::span<const double> sizes,
                     TailFit& fit) {
  fit.share_squares = fit.shape_covariance = fit.scale_covariance = 0;
  for (std::size_t i = 0; i < excesses.size(); ++i) {
    const double z = excesses[i] / fit.scale, xi = fit.shape, share = sizes[i] / fit.exceedances;
    const double ratio = z / (1 + xi * z);
    const double curvature =
        std::abs(xi * z) < 1e-5 ? z * z / 2 : (std::log1p(xi * z) / xi - ratio) / xi;
    fit.share_squares += share * share;
    fit.shape_covariance += share * (curvature - ratio);
    fit.scale_covariance += share * ((1 + xi) * ratio - 1);
  }
}

Index longest_tie(std::span<const double> sorted) {
  Index longest = 0, run = 0;
  for (std::size_t i = 0; i < sorted.size(); ++i)
    longest = std::max(longest, run = i > 0 && sorted[i] == sorted[i - 1] ? run + 1 : 1);
  return longest;
}

// A series' clusters, in time order.
struct Clusters {
  std::vector<double> excesses, sizes;
  std::vector<Index> peak_times;
  Index longest_gap = 0;
};

template <class Opens>
Clusters decluster(const Timeline& line, double threshold, Opens opens) {
  Clusters clusters;
  for (Index i = 0; i < line.size(); ++i) {
    const double excess = line.values[i] - threshold;
    if (opens(i)) {
      clusters.excesses.push_back(excess);
      clusters.sizes.push_back(1);
      clusters.peak_times.push_back(line.times[i]);
      continue;
    }
    if (excess > clusters.excesses.back())
      clusters.excesses.back() = excess, clusters.peak_times.back() = line.times[i];
    ++clusters.sizes.back();
    clusters.longest_gap = std::max(clusters.longest_gap, line.gaps[i]);
  }
  return clusters;
}

// The clock has a reading at each of `times`, of which the timeline may hold only some.
std::vector<Index> readings_on(const Timeline& line, std::span<const Index> times,
                               std::span<const Index> clock) {
  std::vector<Index> readings;
  for (std::size_t i = 0; i < times.size() && std::ssize(readings) < line.size(); ++i)
    if (times[i] == line.times[readings.size()]) readings.push_back(clock[i]);
  return readings;
}

void fit_law(const Clusters& clusters, std::span<const double> descending, TailFit& fit) {
  fit.commonest_peak = static_cast<double>(longest_tie(descending));
  if (fit.clusters < kFewestClusters || fit.commonest_peak == fit.clusters ||
      !std::isfinite(descending[0]))
    return;
  const ParetoLikelihood likelihood(descending);
  const ParetoLikelihood::Slice best = likelihood.at(likelihood.best_t());
  fit.shape = best.tau * best.scale;
  fit.scale = best.scale * likelihood.unit();
  fit.log_likelihood = best.log_likelihood - fit.clusters * std::log(likelihood.unit());
  add_covariances(clusters.excesses, clusters.sizes, fit);
}

}  // namespace

Peaks fit_tails(const Exceedances& x, const Parting& parting, TailFit* out, int threads) {
  const Index levels = x.thresholds.columns;
  std::vector<Buffer<double>> excesses(x.rows * levels);
  std::vector<Buffer<Index>> times(x.rows * levels);
  for_each_timeline(x, 100, threads, [&](const Timeline& line, Index cell) {
    const Index row = cell / levels;
    const Index run_length = parting.run_length ? *parting.run_length : line.automatic_run_length();
    const bool by_clock = parting.clock.data != nullptr;
    const auto readings =
        by_clock ? readings_on(line, x.times[row], parting.clock[row]) : line.times;
    const Clusters clusters = decluster(line, x.thresholds(row)[cell % levels], [&](Index i) {
      return line.gaps[i] == 0 || readings[i] - readings[i - 1] > run_length;
    });

    const Index count = std::ssize(clusters.excesses);
    excesses[cell] = Buffer<double>(count), times[cell] = Buffer<Index>(count);
    const Buffer<Rank> order(count);
    sort_descending(clusters.excesses.data(), count, excesses[cell].data(), order.data(), 1);
    for (Index i = 0; i < count; ++i) times[cell][i] = clusters.peak_times[order[i]];
    out[cell] = {.exceedances = static_cast<double>(line.size()),
                 .clusters = static_cast<double>(count),
                 .run_length = static_cast<double>(by_clock ? clusters.longest_gap : run_length)};
    fit_law(clusters, std::span<const double>(excesses[cell].data(), count), out[cell]);
  });
  return {join(std::move(excesses)), join(std::move(times))};
}

}  // namespace ef
