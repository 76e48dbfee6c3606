#include "kernels/stretches.hpp"

#include <cmath>

#include "runtime/parallel.hpp"

namespace ef {

double values_per_stretch(const Series& x, const Clock& clock, double duration) {
  constexpr Index kMostStretches = 512;
  std::vector<double> times;
  times.reserve(x.size);
  for (Index i = 0; i < x.size; ++i) {
    poll_at(i);
    const bool is_repeat = !times.empty() && times.back() == clock.readings[i];
    if (!std::isnan(x[clock.places[i]]) && (clock.counts_repeats || !is_repeat))
      times.push_back(clock.readings[i]);
  }
  if (times.empty()) return 0;
  const auto count_before = [&](double time) {
    return std::lower_bound(times.begin(), times.end(), time) - times.begin();
  };
  const Index starts = count_before(times.back() - duration + 0.5);
  if (starts == 0) {
    const double rate = static_cast<double>(times.size()) / (times.back() - times.front() + 1);
    return std::max(std::round(rate * duration), 1.0);
  }
  std::vector<Index> counts;
  for (Index i = 0, stride = ceil_div(starts, kMostStretches); i < starts / stride; ++i) {
    const double start = times[probe_time(i, stride)];
    counts.push_back(count_before(start + duration - 0.5) - count_before(start));
  }
  const auto middle = counts.begin() + (std::ssize(counts) - 1) / 2;
  std::nth_element(counts.begin(), middle, counts.end());
  return static_cast<double>(std::max<Index>(*middle, 1));
}

}  // namespace ef
