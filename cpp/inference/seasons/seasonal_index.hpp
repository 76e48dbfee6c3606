// The automatic estimator under a yearly season. docs/seasons.md gives the method.
#pragma once

#include "inference/automatic/automatic.hpp"
#include "inference/seasons/high_season.hpp"

namespace ef {

struct SeasonalEstimate {
  double share = kNaN;  // The high season holds this share of the values. It is NaN without one.
  double year = kNaN;   // A year usually holds this many observed values.
  double has_trend = 0;
  // These are Northrop's estimate from blocks of a whole year, and its error.
  double log_northrop = kNaN, log_northrop_error = kNaN;
};

// Looks for a yearly season in x, the ranks of the observed `values`, whose every time has a date.
// If there is one, the high season's values give `curve`, and replace the limit in `estimate`.
SeasonalEstimate estimate_in_high_season(const RankedSeries& x, const Series& values,
                                         const Dates& dates, AutomaticEstimate& estimate,
                                         std::span<CurvePoint> curve, int threads);

}  // namespace ef
