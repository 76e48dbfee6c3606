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

Buffer<double> fit_tail(const Timeline& line, double threshold, Index run_length, TailFit& fit) {
  std::vector<double> excesses, sizes;
  for (Index i = 0; i < line.size(); ++i) {
    if (line.opens_cluster(i, run_length)) excesses.push_back(0), sizes.push_back(0);
    excesses.back() = std::max(excesses.back(), line.values[i] - threshold);
    ++sizes.back();
  }
  const Index count = std::ssize(excesses);
  Buffer<double> sorted(count);
  const Buffer<Rank> order(count);
  sort_descending(excesses.data(), count, sorted.data(), order.data(), 1);
  const std::span<const double> descending(sorted.data(), count);
  fit = {static_cast<double>(line.size()), static_cast<double>(count),
         static_cast<double>(run_length), static_cast<double>(longest_tie(descending))};
  if (count < kFewestClusters || fit.commonest_peak == fit.clusters || !std::isfinite(sorted[0]))
    return sorted;
  const ParetoLikelihood likelihood(descending);
  const ParetoLikelihood::Slice best = likelihood.at(likelihood.best_t());
  fit.shape = best.tau * best.scale;
  fit.scale = best.scale;
  fit.log_likelihood = best.log_likelihood;
  add_covariances(excesses, sizes, fit);
  return sorted;
}

}  // namespace

Joined<double> fit_tails(const Exceedances& x, std::optional<Index> run_length, TailFit* out,
                         int threads) {
  const Index levels = x.thresholds.columns;
  std::vector<Buffer<double>> peaks(x.rows * levels);
  for_each_timeline(x, 100, threads, [&](const Timeline& line, Index cell) {
    peaks[cell] = fit_tail(line, x.thresholds(cell / levels)[cell % levels],
                           run_length ? *run_length : line.automatic_run_length(), out[cell]);
  });
  return join(std::move(peaks));
}

}  // namespace ef
