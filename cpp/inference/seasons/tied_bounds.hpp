// The bounds at which a series' values pile up, such as a dry day's 0 or a humidity of 100%.
#pragma once

#include "kernels/series.hpp"

namespace ef {

// Values at or beyond a bound count as tied there. A side without one has an infinite bound.
struct TiedBounds {
  double floor = -kInf, cap = kInf;

  bool has_any() const { return floor > -kInf || cap < kInf; }
  double select(double x, double at_floor, double between, double at_cap) const {
    return x <= floor ? at_floor : x >= cap ? at_cap : between;
  }
};

// A few stray values beyond a bound, or rounding errors at it, do not hide it.
TiedBounds tied_bounds(std::span<const double> x, const Extent& extent);

}  // namespace ef
