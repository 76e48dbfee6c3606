#include "inference/seasons/tied_bounds.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/sort.hpp"

namespace ef {
namespace {

// A bound holds at least this share of the values, and many times as many as lie beyond it.
constexpr double kLeastShare = 0.003, kTimesTheStrays = 10, kFewestTied = 10;
// It is looked for at these depths, as shares of the values.
constexpr double kDepths[] = {0.02, kLeastShare / 2};
// Values count as equal within this share of the range between the two sides' first depths.
constexpr double kTolerance = 1e-5;

// Whether the values within `tolerance` of `level` make a bound. `sign` is 1 for a cap.
bool is_bound(std::span<const double> values, double level, double tolerance, double sign) {
  Index reached = 0, beyond = 0;
  for (const double x : values) {
    const double distance = sign * (x - level);
    reached += distance >= -tolerance, beyond += distance > tolerance;
  }
  return static_cast<double>(reached - beyond) >=
         std::max({kLeastShare * static_cast<double>(values.size()),
                   kTimesTheStrays * static_cast<double>(beyond), kFewestTied});
}

}  // namespace

TiedBounds tied_bounds(std::span<const double> x, const Extent& extent) {
  const Index n = std::ssize(x) - extent.missing;
  const Buffer<double> observed(extent.missing ? n : 0), scratch(2 * n);
  if (extent.missing) {
    std::copy_if(x.begin(), x.end(), observed.data(), [](double value) { return value == value; });
    x = {observed.data(), static_cast<std::size_t>(n)};
  }
  const auto at_depth = [&](double depth, double sign) {
    const auto place = static_cast<Index>(depth * static_cast<double>(n));
    return select_descending(x.data(), n, sign > 0 ? place : n - 1 - place, scratch.data());
  };
  const double low = at_depth(kDepths[0], -1), high = at_depth(kDepths[0], 1);
  const double tolerance = kTolerance * high - kTolerance * low;
  const auto bound = [&](double first, double sign) {
    if (is_bound(x, first, tolerance, sign)) return first - sign * tolerance;
    const double second = at_depth(kDepths[1], sign);
    return is_bound(x, second, tolerance, sign) ? second - sign * tolerance : sign * kInf;
  };
  const TiedBounds found{bound(low, -1), bound(high, 1)};
  // In a series that is nearly all one value, that value is its floor alone.
  return found.floor < found.cap ? found : TiedBounds{found.floor, kInf};
}

}  // namespace ef
