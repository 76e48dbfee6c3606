#include "inference/automatic/automatic.hpp"

#include <cmath>

#include "inference/automatic/cycles.hpp"
#include "inference/automatic/echo.hpp"
#include "inference/automatic/fixed_thresholds.hpp"
#include "inference/automatic/slopes.hpp"

namespace ef {
namespace {

constexpr int kLongSlopes = 11, kLongSteps = 10, kShortSlopes = 6;
constexpr int kLevelInputs = kLevels * (kQuietLengths - 1);
// The network was fitted up to this length, and to this many of the longest blocks.
constexpr double kLongestFitted = 1 << 18, kMostBlocksFitted = 256;
// Each octave beyond the last knot adds this to the error of log theta(m).
constexpr double kErrorPerOctave = 0.03;
// Below this theta the network's corrections of theta(m) fade out, since it saw few such series.
constexpr double kLeastTrustedTheta = 0.05;
// Interpolating midway between two octaves errs by this share of the change in log theta(m).
constexpr double kInterpolationError = 0.08;
// The fit allows for an echo up to this lag, or up to this share of the longest block.
constexpr Index kLongestFittedEcho = 12, kBlocksPerEcho = 256;

// Whether many separate clusters tie at the top, or in one large group near it.
bool has_heavy_ties(std::span<const TieGroup> ties, double theta, double n) {
  for (const TieGroup& group : ties) {
    const auto size = static_cast<double>(group.size), depth = static_cast<double>(group.depth);
    if (depth >= 0.02 * n) break;
    if (size * theta >= 10 && size > (group.depth == 0 ? 0.01 : 0.04) * n) return true;
  }
  return false;
}

// A transform that is linear near 0, and like a square root far from it.
template <class T>
T squashed(T x) {
  return x / std::sqrt(1 + std::abs(x));
}

// Northrop's path, with its small-sample bias removed, beside the fit to its slopes.
struct Path {
  Path(const CoefficientPath& raw, const SlopeFit& fit, double observed)
      : n(observed), theta(std::clamp(fit.theta, 1 / n, 1.3)), top(raw.resolved - 1) {
    for (int j = 0; j <= top; ++j) {
      coefficients[j] = j ? raw.coefficients[j] / northrop_inflation(theta, length(j), n) : 1;
      logs[j] = std::log(coefficients[j] / length(j));
    }
  }

  static double length(int octave) { return static_cast<double>(Index{1} << octave); }

  // How far the slope from an octave to the next is from theta, relative to it.
  double departure(int j) const {
    return (coefficients[j + 1] - coefficients[j]) / (length(j) * theta) - 1;
  }

  double n, theta;
  int top;
  std::array<double, kMostLengths> coefficients, logs;
};

// At each level, how far the slope from each length to the next is from theta, in units of its
// noise.
void write_level_inputs(std::span<const Level, kLevels> levels, double theta,
                        std::span<float, kLevelInputs> inputs) {
  std::fill(inputs.begin(), inputs.end(), 0.0f);
  for (int i = 0; i < kLevels; ++i) {
    const auto& [exceedances, lengths, coefficients] = levels[i];
    const double precision = std::sqrt(exceedances / theta);
    for (int j = 0; j + 1 < lengths; ++j) {
      const double slope = (coefficients[j + 1] - coefficients[j]) / Path::length(j);
      inputs[i * (kQuietLengths - 1) + j] = static_cast<float>((slope - theta) * precision);
    }
  }
  for (float& input : inputs) input = squashed(input) / 2;
}

// The network's inputs for one series. Noise depends on a length's distance from the longest, and
// bias on its distance from 1, so the path is shown from both ends. What a short path lacks is 0.
Inputs network_inputs(const Path& path, std::span<const Level, kLevels> levels,
                      const AutomaticEstimate& estimate) {
  Inputs inputs;
  auto next = inputs.begin();
  const auto put = [&](double value) { *next++ = static_cast<float>(value); };
  for (int j = path.top - 1; j >= path.top - kLongSlopes; --j)
    put(j < 0 ? 0 : squashed(path.departure(j) / std::sqrt(path.length(j) / path.n) / 2));
  for (int j = path.top - 1; j >= path.top - kLongSteps; --j)
    put(j < 0 ? 0 : 5 * (path.logs[j + 1] - path.logs[j]));
  for (int j = 0; j < kShortSlopes; ++j)
    put(j < path.top ? squashed(8 * path.departure(j)) / 2 : 0);
  const double log_theta = std::log(path.theta);
  put(std::max(log_theta, -6.0) + 1);
  put(3 * path.theta - 1.5);
  put(std::max(std::log(estimate.slope_error / path.theta), -6.0) + 2.5);
  put(std::log(estimate.span) - 1);
  put(std::log2(std::min(path.n, kLongestFitted)) / 3 - 4);
  put(std::log2(std::min(path.n / path.length(path.top), kMostBlocksFitted)) - 4);
  put(3 * (1 - estimate.informative / path.n));
  put(3 * squashed(path.logs[path.top] - log_theta));
  put(2 * estimate.late_spans);
  write_level_inputs(levels, path.theta, std::span(inputs).last<kLevelInputs>());
  for (float& input : inputs) input = std::clamp(input, -8.0f, 8.0f);
  return inputs;
}

void write_curve(const Path& path, const Outputs& outputs, double log_limit,
                 std::span<CurvePoint> curve) {
  const double trust = std::clamp(1 + std::log2(path.theta / kLeastTrustedTheta), 0.0, 1.0);
  for (int j = 0; j < std::ssize(curve); ++j) {
    const int knot = j - path.top + kKnotOfLongestBlock;
    const double base = path.logs[std::min(j, path.top)];
    // The unit is about the error of Northrop's estimate, up to four times the longest block.
    const double unit = std::sqrt((path.length(std::min(j, path.top + 2)) - 1) / path.n);
    CurvePoint& point = curve[j] = {base, 0, j <= path.top ? base : kNaN};
    if (knot < 0) {
      point.log_error = unit * std::sqrt(1.5 * northrop_variance(path.theta));
    } else if (knot < kKnots) {
      const double shift = outputs.knot_shifts[knot], error = std::exp(outputs.knot_errors[knot]);
      const double doubt = (1 - trust) * shift / 2;
      point.log_theta += unit * trust * shift;
      point.log_error = unit * std::sqrt(error * error + doubt * doubt);
    } else {
      // Each octave halves the distance to the limit, unless that is known to be too low.
      const double last = curve[j - 1].log_theta;
      point.log_theta = outputs.fading > 0 && last > log_limit ? last : (last + log_limit) / 2;
      point.log_error = curve[j - 1].log_error + kErrorPerOctave;
    }
    if (j > path.top) point.log_error = std::max(point.log_error, curve[j - 1].log_error);
  }
}

}  // namespace

Index curve_points(Index length, double longest_horizon) {
  return std::ilogb(std::max(longest_horizon, 2 * static_cast<double>(length))) + 2;
}

HorizonEstimate at_horizon(std::span<const CurvePoint> curve, double horizon) {
  const int octave = std::ilogb(horizon);
  if (octave < 0 || octave >= std::ssize(curve) - 1) return {kNaN, kNaN};
  const CurvePoint &below = curve[octave], &above = curve[octave + 1];
  const double weight = std::ldexp(horizon, -octave) - 1;
  const double clusters =
      (1 - weight) * std::exp(below.log_theta) + 2 * weight * std::exp(above.log_theta);
  const double error = (1 - weight) * below.log_error + weight * above.log_error;
  const double bend = 4 * weight * (1 - weight) * (above.log_theta - below.log_theta);
  return {clusters / (1 + weight), std::hypot(error, kInterpolationError * bend)};
}

AutomaticEstimate estimate_automatically(const RankedSeries& x, std::span<CurvePoint> curve,
                                         float* inputs, int threads) {
  const auto n = static_cast<double>(x.ends.back());
  const std::vector<TieGroup> ties = tie_groups(x.above);
  const CoefficientPath raw = extremal_coefficients(x, ties, threads);
  AutomaticEstimate estimate;
  estimate.fitting = raw.fitting;
  estimate.resolved = raw.resolved;
  estimate.informative = n - static_cast<double>(raw.tied_at_lowest);
  if (raw.resolved < 3) {
    std::fill(curve.begin(), curve.end(), CurvePoint{});
    if (inputs) std::fill_n(inputs, kInputs, 0.0f);
    return estimate;
  }

  const SlopeFit fit = fit_slopes(std::span(raw.coefficients).first(raw.resolved), n);
  // Two errors that the slopes cannot show: drift beyond the levels in the data, and the sampling
  // of whole clusters when most values share the lowest level.
  const double theta = std::clamp(fit.theta, 0.0, 1.0), binomial = theta * (1 - theta);
  const double drift = binomial * binomial / std::sqrt(n);
  const double sparse = binomial * (1 / estimate.informative - 1 / n);
  estimate.slope_theta = fit.theta;
  estimate.slope_error = std::sqrt(fit.variance + drift + sparse);
  estimate.span = fit.span;
  estimate.late_spans = fit.late_spans;

  const Path path(raw, fit, n);
  const Inputs seen = network_inputs(path, coefficients_by_level(x, ties, path.top), estimate);
  if (inputs) std::copy(seen.begin(), seen.end(), inputs);
  const Outputs outputs = evaluate_network(seen);
  estimate.theta = estimate.slope_theta + estimate.slope_error * outputs.limit_shift;
  estimate.error = estimate.slope_error * std::exp(outputs.limit_error);
  estimate.fading = outputs.fading > 0;
  write_curve(path, outputs, std::log(std::max(estimate.theta, 1 / n)), curve);
  estimate.heavy_ties = has_heavy_ties(ties, theta, n);
  estimate.cyclic = has_trend_or_season(x.above);
  const Index shortest_echo =
      std::max(kLongestFittedEcho, (Index{1} << path.top) / kBlocksPerEcho) + 1;
  if (!estimate.cyclic)
    estimate.echo_lag = static_cast<double>(echo_lag(x.above, theta, shortest_echo));
  return estimate;
}

AutomaticEstimate estimate_with_gaps(const RankedSeries& x, const Series& values,
                                     std::span<CurvePoint> curve, float* inputs, int threads) {
  AutomaticEstimate found = estimate_automatically(x, curve, inputs, threads);
  found.cyclic = found.cyclic > 0 || has_season_across_gaps(x.above, values);
  return found;
}

}  // namespace ef
