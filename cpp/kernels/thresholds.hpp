// Each series' thresholds and their exceedances, while the series is in the cache.
#pragma once

#include "kernels/census.hpp"
#include "kernels/order.hpp"

namespace ef {

struct ThresholdScan {
  Census census;
  Buffer<double> thresholds;  // They run by row and column.
  Joined<Index> times;        // These are the times above each row's lowest threshold.
  Joined<double> values;      // These are empty unless they were asked for.
};

// Finds each row's thresholds and exceedances. `grid` holds thresholds, probabilities or counts, as
// the rule says.
ThresholdScan scan_thresholds(const Batch& x, Rule rule, Grid<double> grid, bool with_values,
                              Splitting splitting, int threads);

// `cuts` has a threshold for each value of x. The scan is that of the excesses over them: its
// thresholds are 0, or NaN where a cut is missing and the value is not.
ThresholdScan scan_varying(const Batch& x, const Batch& cuts, bool with_values, Splitting splitting,
                           int threads);

}  // namespace ef
