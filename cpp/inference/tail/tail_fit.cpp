#include "inference/tail/tail_fit.hpp"

#include <cmath>

#include "inference/classical/timeline.hpp"
#include "inference/tail/pareto.hpp"
#include "kernels/sort.hpp"

namespace ef {
namespace {

// A shape above this may come from a threshold in a river's base flow, below its floods.
constexpr double kSuspectShape = 0.5;
// Each higher threshold keeps this share of the peaks. A shape is clearly above another by this
// many standard errors.
constexpr double kKeptShare = 0.7, kClearlyAbove = 1.5;
constexpr Index kFewestKept = 15;

struct ParetoLaw {
  double shape, scale, log_likelihood;
};

ParetoLaw fit_pareto(std::span<const double> excesses) {
  const ParetoLikelihood likelihood(excesses);
  const ParetoLikelihood::Slice best = likelihood.at(likelihood.best_t());
  return {best.tau * best.scale, best.scale * likelihood.unit(),
          best.log_likelihood - likelihood.count() * std::log(likelihood.unit())};
}

std::vector<double> excesses_over(double threshold, std::span<const double> values) {
  std::vector<double> excesses;
  excesses.reserve(values.size());
  for (const double value : values) {
    if (value > threshold) excesses.push_back(value - threshold);
  }
  return excesses;
}

// The lowest threshold, of a ladder from the fitted one, whose shape is not suspect or is not
// clearly above that of any higher one.
double steady_threshold(std::vector<double> peaks, const TailFit& fit) {
  struct Rung {
    double threshold, count, shape;
  };
  std::sort(peaks.begin(), peaks.end(), std::greater{});
  std::vector<Rung> ladder{{fit.threshold, fit.clusters, fit.shape}};
  for (Index kept = std::ssize(peaks); kept > kFewestKept;) {
    kept = std::max(static_cast<Index>(kKeptShare * static_cast<double>(kept)), kFewestKept);
    const std::vector<double> excesses = excesses_over(peaks[kept], peaks);
    const auto count = static_cast<double>(excesses.size());  // Ties may leave fewer.
    if (count < kFewestClusters || excesses.front() == excesses.back()) break;
    if (count < ladder.back().count)
      ladder.push_back({peaks[kept], count, fit_pareto(excesses).shape});
  }
  for (auto rung = ladder.begin();; ++rung) {
    const auto is_clearly_lower = [&](const Rung& higher) {
      const double error = (1 + rung->shape) * std::sqrt(1 / higher.count - 1 / rung->count);
      return rung->shape - higher.shape > kClearlyAbove * error;
    };
    if (rung->shape <= kSuspectShape || std::none_of(rung + 1, ladder.end(), is_clearly_lower))
      return rung->threshold;
  }
}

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
  std::vector<double> peaks, sizes;
  std::vector<Index> peak_times;
  Index longest_gap = 0;
};

template <class Opens>
Clusters decluster(const Timeline& line, Opens opens) {
  Clusters clusters;
  for (Index i = 0; i < line.size(); ++i) {
    if (opens(i)) {
      clusters.peaks.push_back(line.values[i]);
      clusters.sizes.push_back(1);
      clusters.peak_times.push_back(line.times[i]);
      continue;
    }
    if (line.values[i] > clusters.peaks.back())
      clusters.peaks.back() = line.values[i], clusters.peak_times.back() = line.times[i];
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

Index automatic_run_length(Timeline line, std::span<const Index> readings) {
  for (Index i = 1; i < line.size(); ++i) {
    if (line.gaps[i] > 0) line.gaps[i] = std::max<Index>(readings[i] - readings[i - 1], 1);
  }
  return line.automatic_run_length();
}

// The tail above one threshold, with its peaks.
struct Cell {
  TailFit fit;
  Clusters clusters;
  Buffer<double> excesses;
  Buffer<Index> times;
};

Cell fit_peaks(Clusters clusters, double threshold, Index exceedances) {
  const std::vector<double> in_time = excesses_over(threshold, clusters.peaks);
  const Index count = std::ssize(in_time);
  Cell cell{{.threshold = threshold,
             .exceedances = static_cast<double>(exceedances),
             .clusters = static_cast<double>(count)},
            std::move(clusters),
            Buffer<double>(count),
            Buffer<Index>(count)};
  const Buffer<Rank> order(count);
  sort_descending(in_time.data(), count, cell.excesses.data(), order.data(), 1);
  for (Index i = 0; i < count; ++i) cell.times[i] = cell.clusters.peak_times[order[i]];

  TailFit& fit = cell.fit;
  const std::span<const double> descending(cell.excesses.data(), count);
  fit.commonest_peak = static_cast<double>(longest_tie(descending));
  if (count < kFewestClusters || fit.commonest_peak == fit.clusters ||
      !std::isfinite(descending[0]))
    return cell;
  const ParetoLaw law = fit_pareto(descending);
  fit.shape = law.shape, fit.scale = law.scale, fit.log_likelihood = law.log_likelihood;
  add_covariances(in_time, cell.clusters.sizes, fit);
  return cell;
}

}  // namespace

Peaks fit_tails(const Exceedances& x, const Parting& parting, bool may_raise, TailFit* out,
                int threads) {
  const Index levels = x.thresholds.columns;
  std::vector<Buffer<double>> excesses(x.rows * levels);
  std::vector<Buffer<Index>> times(x.rows * levels);
  for_each_timeline(x, 100, threads, [&](const Timeline& all, Index place) {
    const Index row = place / levels;
    const bool by_clock = parting.clock.data != nullptr;
    const auto readings_of = [&](const Timeline& line) {
      return by_clock ? readings_on(line, x.times[row], parting.clock[row]) : line.times;
    };
    const Index run_length = parting.run_length ? *parting.run_length
                             : by_clock         ? automatic_run_length(all, readings_of(all))
                                                : all.automatic_run_length();
    const auto fit_above = [&](const Timeline& line, double threshold) {
      const std::vector<Index> readings = readings_of(line);
      const auto opens = [&](Index i) {
        return line.gaps[i] == 0 || readings[i] - readings[i - 1] > run_length;
      };
      return fit_peaks(decluster(line, opens), threshold, line.size());
    };
    Cell cell = fit_above(all, x.thresholds(row)[place % levels]);
    if (may_raise && cell.fit.shape > kSuspectShape) {
      const double steady = steady_threshold(cell.clusters.peaks, cell.fit);
      if (steady > cell.fit.threshold) cell = fit_above(all.above(steady), steady);
    }
    TailFit& fit = out[place] = cell.fit;
    fit.run_length = static_cast<double>(by_clock && parting.run_length ? cell.clusters.longest_gap
                                                                        : run_length);
    if (!std::isnan(fit.shape)) {
      const ParetoLaw margin = fit_pareto(excesses_over(fit.threshold, all.values));
      fit.margin_shape = margin.shape, fit.margin_scale = margin.scale;
    }
    excesses[place] = std::move(cell.excesses), times[place] = std::move(cell.times);
  });
  return {join(std::move(excesses)), join(std::move(times))};
}

}  // namespace ef
