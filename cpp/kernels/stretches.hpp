// How many observed values a stretch of time, such as a year, usually holds.
#pragma once

#include "kernels/series.hpp"

namespace ef {

struct Clock {
  std::span<const double> readings;  // They ascend, and are in time steps.
  std::span<const Index> places;     // Each reading's value is at this place in a series.
  bool counts_repeats;               // If false, values that share a reading count as one.
};

// The median count over the stretches of `duration` that start at an observed value. A record that
// is shorter than the duration is scaled up. It is 0 for a series that is all missing.
double values_per_stretch(const Series& x, const Clock& clock, double duration);

}  // namespace ef
