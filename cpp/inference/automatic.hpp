// The estimator without tuning, for one series. docs/automatic.md gives the method.
#pragma once

#include "inference/coefficients.hpp"
#include "inference/network.hpp"

namespace ef {

struct AutomaticEstimate {
  double theta = kNaN, error = kNaN;              // of the limit
  double fading = 0, heavy_ties = 0, cyclic = 0;  // each 1 or 0
  double echo_lag = 0;               // of an echo that is too late for the fit to allow for, or 0
  double fitting = 0, resolved = 0;  // numbers of block lengths; the estimate needs three
  double informative = 0;            // the values above the lowest level
  // Of the fit to the slopes, before the network refines it.
  double slope_theta = kNaN, slope_error = kNaN, span = kNaN, late_spans = kNaN;
};

// At a horizon of 1, 2, 4 ... steps.
struct CurvePoint {
  double log_theta = kNaN, log_error = kNaN;
  double log_northrop = kNaN;  // with its small-sample bias removed, where the length is resolved
};

// How many points a curve needs for a series of that length, and for horizons up to the longest.
Index curve_points(Index length, double longest_horizon);

struct HorizonEstimate {
  double theta, log_error;
};

// Between two octaves, m theta(m) is taken as a straight line. Beyond the curve it is NaN.
HorizonEstimate at_horizon(std::span<const CurvePoint> curve, double horizon);

// `inputs`, unless it is null, gets what the network saw.
AutomaticEstimate estimate_automatically(const RankedSeries& x, std::span<CurvePoint> curve,
                                         float* inputs, int threads);

}  // namespace ef
