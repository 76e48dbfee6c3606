// Order statistics.
#pragma once

#include <optional>

#include "kernels/scan.hpp"

namespace ef {

// A value that is at most the count-th largest of x, and seldom far below it.
double bound_on_largest(const Series& x, Index count);

// The `count` largest values, descending, then NaN if they run out. Returns how many are observed.
Index largest(const Series& x, Index count, double* out, int threads);

// NumPy's linear quantile of `observed` values, to the last bit, from enough of the largest.
double quantile(const double* descending, Index observed, double p);

// One value needs no sort: the quantile p, which the `count` largest values must hold, or without
// p the last of those.
struct Level {
  double value;
  Index observed;
};
Level select_level(const Series& x, Index count, std::optional<double> p, int threads);

}  // namespace ef
