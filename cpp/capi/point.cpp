#include "capi/point.hpp"

#include "inference/automatic/automatic.hpp"
#include "inference/classical/events.hpp"
#include "inference/classical/formulas.hpp"
#include "inference/classical/gap_likelihood.hpp"
#include "inference/classical/iwls.hpp"
#include "inference/classical/moments.hpp"
#include "kernels/hill.hpp"
#include "kernels/order.hpp"
#include "kernels/ranks.hpp"
#include "kernels/spectral.hpp"

namespace ef::point {
namespace {

using defaults::ThresholdTuning;

constexpr double kLongestHorizon = 0x1p58;

double real(Index count) { return static_cast<double>(count); }

// An estimate clipped to [0, 1]. A NaN stays NaN.
double clipped(double raw) { return std::clamp(raw, 0.0, 1.0); }

template <class T>
Grid<T> alone(const T& value) {
  return {&value, 1, 0, 0};
}

Index checked_length(const Series& x, Whole given, Index by_default) {
  const Index length = given.value_or(std::min(by_default, x.size));
  require(length >= 1 && length <= x.size, "the run or block must have from 1 to n values");
  return length;
}

// One series' exceedances, as the batch of one row that the kernels take.
class Above {
 public:
  Above(const Series& x, Rule rule, double tuning)
      : found_(exceed(x, rule, {&tuning, 1}, {&threshold_, 1}, false, 1)),
        offsets_{0, found_.times.size()} {}

  static Above at_quantile(const Series& x, Real given, const ThresholdTuning& by_default) {
    const double quantile = given.value_or(by_default.quantile);
    require(quantile >= 0 && quantile <= 1, "quantile must be from 0 to 1");
    return {x, Rule::Quantile, quantile};
  }

  Index n() const { return found_.observed; }
  double count() const { return real(offsets_[1]); }
  double share() const { return count() / real(n()); }

  Exceedances view() const {
    return {1,
            {offsets_, found_.times.data()},
            {offsets_, nullptr},
            {kOneSegment, &found_.observed},
            alone(threshold_)};
  }

  GapTails tails(Index length) const {
    GapTails sums;
    gap_tails(view(), alone(length), &sums, 1);
    return sums;
  }

  double blocks_hit(Index length) const {
    BlockHits counted;
    block_hits(view(), alone(length), &counted, 1);
    return counted.hits;
  }

 private:
  static constexpr Index kOneSegment[] = {0, 1};
  double threshold_;
  Found found_;
  Index offsets_[2];
};

double by_likelihood(GapModel model, const Series& x, Real quantile, Whole run_length) {
  const Index length = checked_length(x, run_length, defaults::kGaps.length);
  const Above above = Above::at_quantile(x, quantile, defaults::kGaps);
  if (above.count() == 0) return kNaN;
  return clipped(GapLikelihood::of(model, above.tails(length), above.n(), length, true).maximum());
}

// What one pass over the values tells.
struct Survey : Extent {
  explicit Survey(const Series& x) : Extent(extent(x, 1)), n(x.size - missing) {}

  bool varies() const { return lowest < highest; }
  std::span<const Index> ends() const { return {&n, 1}; }

  void require_finite() const {
    require(lowest > -kInf && highest < kInf,
            "x holds an infinite value, and this method takes powers or logarithms of the data");
  }

  Index n;
};

// Calls kernel(the ranks of all values).
template <class Kernel>
auto with_ranks(const Series& x, const Survey& survey, Kernel kernel) {
  const Buffer<Rank> above(survey.n);
  count_above(x, survey, above.data(), nullptr, 1);
  return kernel(RankedSeries{std::span(above.data(), above.size()), {}, survey.ends(), false});
}

double by_maxima(Score score, const Series& x, Whole block_length) {
  const Survey survey(x);
  const Index r = checked_length(x, block_length, defaults::maxima_block_length(real(survey.n)));
  if (!survey.varies() || r > survey.n) return kNaN;
  const auto estimate = [&](const RankedSeries& ranks) {
    double sum;
    sliding_score_sums(ranks, {&r, 1}, score, &sum, 1);
    return sum == 0 ? kNaN : clipped(maxima_estimate(sum, real(survey.n - r + 1), real(r)));
  };
  if (r < kLongBlock) return with_ranks(x, survey, estimate);
  const RankedBatch high = rank_high(Batch{x, {}, {}}, {}, alone(r), 1);
  const auto& above = high.above.entries;
  const auto& times = high.times.entries;
  return estimate({std::span(above.data(), above.size()), std::span(times.data(), times.size()),
                   survey.ends(), above.size() < survey.n});
}

double tail_index(const Series& x, Index top, Index median_floor) {
  const Buffer<double> descending(std::min(std::max(top, median_floor) + 1, x.size));
  largest(x, descending.size(), descending.data(), 1);
  HillEstimate estimate;
  hill_estimates(std::span(descending.data(), descending.size()), {&top, 1}, median_floor,
                 &estimate);
  return estimate.gamma == 0 ? kNaN : 1 / estimate.gamma;
}

}  // namespace

double intervals(const Series& x, Real quantile) {
  GapMoments moments;
  gap_moments(Above::at_quantile(x, quantile, defaults::kGaps).view(), &moments, 1);
  return clipped(moments.intervals);
}

double iwls(const Series& x, Real quantile) {
  const Above above = Above::at_quantile(x, quantile, defaults::kGaps);
  return clipped(Iwls().fit(Timeline(above.view(), 0, 0).descending_gaps()).raw);
}

double runs(const Series& x, Real quantile, Whole run_length) {
  const Index length = checked_length(x, run_length, defaults::kRuns.length);
  const Above above = Above::at_quantile(x, quantile, defaults::kRuns);
  if (length >= above.n()) return kNaN;
  return cluster_share(above.tails(length).closed_runs, above.count());
}

double kgaps(const Series& x, Real quantile, Whole run_length) {
  return by_likelihood(GapModel::KGaps, x, quantile, run_length);
}

double dgaps(const Series& x, Real quantile, Whole run_length) {
  return by_likelihood(GapModel::DGaps, x, quantile, run_length);
}

double blocks(const Series& x, Real quantile, Whole block_length) {
  const Index r = checked_length(x, block_length, defaults::kBlocks.length);
  const Above above = Above::at_quantile(x, quantile, defaults::kBlocks);
  return r > above.n() ? kNaN : cluster_share(above.blocks_hit(r), above.count());
}

double disjoint_blocks(const Series& x, Real quantile, Whole block_length) {
  const Index r = checked_length(x, block_length, defaults::kLogBlocks.length);
  const Above above = Above::at_quantile(x, quantile, defaults::kLogBlocks);
  const double hits = above.blocks_hit(r), count = real(above.n() / r);
  if (hits == count) return kNaN;
  return clipped(disjoint_blocks_estimate(hits, count, real(r), above.share()));
}

double sliding_blocks(const Series& x, Real quantile, Whole block_length) {
  const Index r = checked_length(x, block_length, defaults::kLogBlocks.length);
  const Above above = Above::at_quantile(x, quantile, defaults::kLogBlocks);
  const double quiet = above.tails(r).quiet_windows, windows = real(above.n() - r + 1);
  if (quiet == 0) return kNaN;
  return clipped(sliding_blocks_estimate(windows - quiet, windows, real(r), above.share()));
}

double northrop(const Series& x, Whole block_length) {
  return by_maxima(Score::Logarithmic, x, block_length);
}

double berghaus_bucher(const Series& x, Whole block_length) {
  return by_maxima(Score::Linear, x, block_length);
}

double bucher_jennessen(const Series& x, Whole block_length) {
  const Survey survey(x);
  const Index r = checked_length(x, block_length, defaults::maxima_block_length(real(survey.n)));
  if (!survey.varies() || r > survey.n) return kNaN;
  return with_ranks(x, survey, [&](const RankedSeries& ranks) {
    double theta;
    moment_estimates(ranks, {&r, 1}, Moment::Cfg, true, &theta, 1);
    return clipped(theta);
  });
}

double spectral_cluster(const Series& x, Whole block_length) {
  const Survey survey(x);
  const double n = real(survey.n);
  const Index r = checked_length(x, block_length, defaults::spectral_block_length(n));
  survey.require_finite();
  require(survey.lowest >= 0, "spectral_cluster needs x >= 0; try abs(x)");
  if (!survey.varies()) return kNaN;
  const double alpha = tail_index(x, defaults::hill_top(n, true), defaults::hill_median_floor(n));
  if (std::isnan(alpha)) return kNaN;
  PowerBlocks powers(x, survey.ends(), survey.highest, alpha, 1);
  return clipped(powers.choose(r, defaults::top_blocks(n, real(r))).mean);
}

double hill(const Series& x, Whole top) {
  require(!top || (*top >= 1 && *top < x.size), "top must be from 1 to n - 1");
  const Survey survey(x);
  survey.require_finite();
  return tail_index(x, top.value_or(defaults::hill_top(real(survey.n), false)), 0);
}

WithError extremal_index(const Series& x, Real horizon) {
  require(!horizon || (*horizon >= 1 && *horizon <= kLongestHorizon), "horizon must be at least 1");
  const Survey survey(x);
  if (!survey.varies()) return {kNaN, kNaN};
  std::vector<CurvePoint> curve(curve_points(x.size, horizon.value_or(1)));
  const AutomaticEstimate limit = with_ranks(x, survey, [&](const RankedSeries& ranks) {
    return estimate_automatically(ranks, curve, nullptr, 1);
  });
  if (!horizon) return {clipped(limit.theta), limit.error};
  const HorizonEstimate at = at_horizon(curve, *horizon);
  return {clipped(at.theta), at.theta * at.log_error};
}

Index decluster(const Series& x, double threshold, Whole run_length, Index* labels) {
  require(!std::isnan(threshold), "threshold must be a number");
  require(run_length.value_or(0) >= 0, "run_length must be at least 0");
  const Above above(x, Rule::Given, threshold);
  const Events found =
      find_events(x, Timeline(above.view(), 0, 0), {threshold}, {run_length, {}}, {});
  std::fill_n(labels, x.size, -1);
  const Index* place = found.places.data();
  for (Index cluster = 0; cluster < found.events.size(); ++cluster) {
    for (Index i = 0; i < found.events[cluster].size; ++i) labels[*place++] = cluster;
  }
  return found.events.size();
}

}  // namespace ef::point
