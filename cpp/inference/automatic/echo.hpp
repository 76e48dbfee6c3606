// Extremes that return after a fixed delay, as a day or a week makes them in hourly data.
#pragma once

#include "kernels/ranks.hpp"

namespace ef {

// The shortest lag from `shortest` on at which the extremogram has a sharp peak, or 0. `theta` is a
// rough estimate, which sets how many values count as extreme.
Index echo_lag(std::span<const Rank> above, double theta, Index shortest);

}  // namespace ef
