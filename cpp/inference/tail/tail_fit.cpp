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
double steady_threshold(const std::vector<Cluster>& clusters, const TailFit& fit) {
  struct Rung {
    double threshold, count, shape;
  };
  std::vector<double> peaks;
  for (const Cluster& cluster : clusters) peaks.push_back(cluster.peak);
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

void add_covariances(const Marked& marked, TailFit& fit) {
  fit.share_squares = fit.shape_covariance = fit.scale_covariance = 0;
  for (std::size_t i = 0; i < marked.excesses.size(); ++i) {
    const double z = marked.excesses[i] / fit.scale, xi = fit.shape;
    const double share = static_cast<double>(marked.clusters[i].size) / fit.in_events;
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
  std::vector<Cluster> each;
  Index longest_gap = 0;
};

template <class Opens>
Clusters decluster(const Timeline& line, double threshold, Opens opens) {
  Clusters clusters;
  for (Index i = 0; i < line.size(); ++i) {
    const Index time = line.times[i];
    if (opens(i)) {
      clusters.each.push_back({time, time, time, 0, line.values[i], 0});
    } else {
      clusters.longest_gap = std::max(clusters.longest_gap, line.gaps[i]);
    }
    Cluster& own = clusters.each.back();
    if (line.values[i] > own.peak) own.peak = line.values[i], own.peak_time = time;
    own.end = time, ++own.size, own.volume += line.values[i] - threshold;
  }
  return clusters;
}

// The exceedances without those that only rounding has lifted above the threshold, if there are
// any.
std::optional<Timeline> without_near_ties(const Timeline& line, double threshold, double rounding) {
  if (rounding == 0 || line.size() == 0) return {};
  // The terms of a sum may be far from 0 where the sum is not. The median excess stands for them.
  std::vector<double> values = line.values;
  const auto median = values.begin() + line.size() / 2;
  std::nth_element(values.begin(), median, values.end());
  const double least = threshold + rounding * (std::abs(threshold) + (*median - threshold));
  if (!(*std::min_element(values.begin(), median + 1) <= least)) return {};
  return line.above(least);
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

// The tail above one threshold, with its marks from the largest down.
struct Cell {
  TailFit fit;
  std::vector<Cluster> clusters;
  Buffer<double> excesses;
  Buffer<Index> times;
};

bool are_equally_long(const std::vector<Cluster>& clusters) {
  return std::all_of(clusters.begin(), clusters.end(), [&](const Cluster& cluster) {
    return cluster.duration() == clusters.front().duration();
  });
}

Cell fit_marks(Marked marked, Mark mark, Index events, Index in_events) {
  const Index count = std::ssize(marked.excesses);
  Cell cell{{.threshold = marked.threshold,
             .exceedances = static_cast<double>(mark == Mark::Peak ? in_events : count),
             .clusters = static_cast<double>(count),
             .events = static_cast<double>(events),
             .in_events = static_cast<double>(in_events)},
            {},
            Buffer<double>(count),
            Buffer<Index>(count)};
  const Buffer<Rank> order(count);
  sort_descending(marked.excesses.data(), count, cell.excesses.data(), order.data(), 1);
  double sizes = 0, durations = 0;
  for (Index i = 0; i < count; ++i) {
    const Cluster& cluster = marked.clusters[order[i]];
    cell.times[i] = cluster.peak_time;
    sizes += static_cast<double>(cluster.size),
        durations += static_cast<double>(cluster.duration());
  }

  TailFit& fit = cell.fit;
  const std::span<const double> descending(cell.excesses.data(), count);
  const bool hides_ties = mark == Mark::Duration && are_equally_long(marked.clusters);
  fit.commonest_peak = static_cast<double>(hides_ties ? count : longest_tie(descending));
  fit.filled = sizes / durations;
  if (count < kFewestClusters || fit.commonest_peak == fit.clusters ||
      !std::isfinite(descending[0]))
    return cell;
  const ParetoLaw law = fit_pareto(descending);
  fit.shape = law.shape, fit.scale = law.scale, fit.log_likelihood = law.log_likelihood;
  add_covariances(marked, fit);
  cell.clusters = std::move(marked.clusters);
  return cell;
}

}  // namespace

Peaks fit_tails(const Exceedances& x, const Parting& parting, const Marking& marking,
                bool may_raise, TailFit* out, int threads) {
  const Index levels = x.thresholds.columns;
  std::vector<Buffer<double>> excesses(x.rows * levels);
  std::vector<Buffer<Index>> times(x.rows * levels);
  for_each_timeline(x, 100, threads, [&](const Timeline& listed, Index place) {
    const Index row = place / levels;
    const double lowest = x.thresholds(row)[place % levels];
    const std::optional<Timeline> untied = without_near_ties(listed, lowest, parting.rounding);
    const Timeline& all = untied ? *untied : listed;
    const bool by_clock = parting.clock.data != nullptr;
    const auto readings_of = [&](const Timeline& line) {
      return by_clock ? readings_on(line, x.times[row], parting.clock[row]) : line.times;
    };
    const Index run_length = parting.run_length ? *parting.run_length
                             : by_clock         ? automatic_run_length(all, readings_of(all))
                                                : all.automatic_run_length();
    const auto fit_above = [&](const Timeline& line, double threshold) {
      const std::vector<Index> readings = readings_of(line);
      Clusters found = decluster(line, threshold, [&](Index i) {
        return line.gaps[i] == 0 ||
               (line.gaps[i] >= parting.window && readings[i] - readings[i - 1] > run_length);
      });
      const Index events = std::ssize(found.each);
      Cell cell = fit_marks(marking.mark == Mark::Peak
                                ? by_peaks(std::move(found.each), threshold)
                                : largest_events(found.each, marking.mark, marking.periods[row]),
                            marking.mark, events, line.size());
      const Index in_steps = by_clock && parting.run_length ? found.longest_gap : run_length;
      cell.fit.run_length = static_cast<double>(std::max(in_steps, parting.window - 1));
      return cell;
    };
    Cell cell = fit_above(all, lowest);
    if (may_raise && cell.fit.shape > kSuspectShape) {
      const double steady = steady_threshold(cell.clusters, cell.fit);
      if (steady > cell.fit.threshold) {
        const Timeline higher = all.above(steady);
        cell =
            fit_above(without_near_ties(higher, steady, parting.rounding).value_or(higher), steady);
      }
    }
    TailFit& fit = out[place] = cell.fit;
    if (marking.with_margin && marking.mark == Mark::Peak && !std::isnan(fit.shape)) {
      const ParetoLaw margin = fit_pareto(excesses_over(fit.threshold, all.values));
      fit.margin_shape = margin.shape, fit.margin_scale = margin.scale;
    }
    excesses[place] = std::move(cell.excesses), times[place] = std::move(cell.times);
  });
  return {join(std::move(excesses)), join(std::move(times))};
}

}  // namespace ef
