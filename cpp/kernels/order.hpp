// Order statistics.
#pragma once

#include "kernels/scan.hpp"

namespace ef {

// A value that is at most the count-th largest of x, and seldom far below it.
double bound_on_largest(const Series& x, Index count);

// In a sample of one value in `stride`: a place from the top that is very likely below the series'
// `count` largest.
Index safe_place(Index count, Index stride);

// The `count` largest values, descending, then NaN if they run out. Returns how many are observed.
Index largest(const Series& x, Index count, double* out, int threads);

// The least value that is not NaN, or NaN.
double lowest_of(std::span<const double> values);

// How a number sets a threshold: as itself, as a probability, or as the count of values above.
enum class Rule { Given, Quantile, Top };

// How many of the largest values fix these probabilities' or counts' thresholds.
Index leaders_needed(Index length, Rule rule, std::span<const double> tuning);

// Sets a threshold for each of `tuning`, and returns the exceedances of the lowest.
Found exceed(const Series& x, Rule rule, std::span<const double> tuning,
             std::span<double> thresholds, bool with_values, int threads);

// Sets the thresholds and finds the exceedances among `leaders`. Those are the values above a bound
// that enough values reach, or above the lowest given threshold.
Found exceed(Found leaders, double bound, Rule rule, std::span<const double> tuning,
             std::span<double> thresholds, bool with_values);

struct Cut {
  double threshold;
  Index exceedances;
};

// Where a rule cuts sorted values. The quantile is NumPy's linear one.
Cut cut_sorted(std::span<const double> descending, Rule rule, double tuning);

}  // namespace ef
