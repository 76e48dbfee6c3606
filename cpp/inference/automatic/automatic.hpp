// The estimator without tuning, for one series. docs/automatic.md gives the method.
#pragma once

#include "inference/automatic/coefficients.hpp"
#include "inference/automatic/network.hpp"

namespace ef {

struct AutomaticEstimate {
  double theta = kNaN, error = kNaN;              // These are the limit and its error.
  double fading = 0, heavy_ties = 0, cyclic = 0;  // Each of these is 1 or 0.
  // This is the lag of an echo that is too late for the fit to allow for, or 0.
  double echo_lag = 0;
  // These count block lengths, as in CoefficientPath. The estimate needs three.
  double fitting = 0, resolved = 0;
  double informative = 0;  // This counts the values above the lowest level.
  // These come from the fit to the slopes, before the network refines it.
  double slope_theta = kNaN, slope_error = kNaN, span = kNaN, late_spans = kNaN;
};

// The estimate at a horizon of 1, 2, 4 ... steps.
struct CurvePoint {
  double log_theta = kNaN, log_error = kNaN;
  // This is Northrop's estimate without its small-sample bias, where the length is resolved.
  double log_northrop = kNaN;
};

// How many points a curve needs for a series of that length, and for horizons up to the longest.
Index curve_points(Index length, double longest_horizon);

struct HorizonEstimate {
  double theta, log_error;
};

// The curve's value at any horizon. Between two octaves, m theta(m) is taken as a straight line.
// Beyond the curve it is NaN.
HorizonEstimate at_horizon(std::span<const CurvePoint> curve, double horizon);

// Estimates the limit, and fills the curve. `inputs`, unless it is null, gets what the network saw.
AutomaticEstimate estimate_automatically(const RankedSeries& x, std::span<CurvePoint> curve,
                                         float* inputs, int threads);

// The same for a series whose missing values may hide a season. `values` still has them.
AutomaticEstimate estimate_with_gaps(const RankedSeries& x, const Series& values,
                                     std::span<CurvePoint> curve, float* inputs, int threads);

}  // namespace ef
