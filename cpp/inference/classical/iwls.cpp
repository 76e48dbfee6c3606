#include "inference/classical/iwls.hpp"

#include <cmath>

namespace ef {

// Scaling the gaps by q changes neither a/b nor theta, so it is left out.
IwlsEstimate Iwls::fit(std::span<const Index> descending_gaps) {
  const Index count = std::ssize(descending_gaps), size = count + 1;
  IwlsEstimate estimate{0, static_cast<double>(count), kNaN, 1};
  while (std::ssize(logs_) <= size) logs_.push_back(std::log(static_cast<double>(logs_.size())));
  if (std::ssize(weights_) != size + 1) {
    weights_.resize(size + 1);
    double variance = 0;
    for (Index i = size; i > 0; --i) {
      variance += 1 / (static_cast<double>(i) * static_cast<double>(i));
      weights_[i] = 1 / variance;
    }
  }
  sums_.resize(count);
  WeightedSums sums{};
  for (Index i = 1; i <= count; ++i) {
    const double w = weights_[i], x = logs_[size] - logs_[i];
    const auto y = static_cast<double>(descending_gaps[i - 1] - 1);
    sums_[i - 1] = sums = {sums.w + w, sums.x + w * x, sums.y + w * y, sums.xx + w * x * x,
                           sums.xy + w * x * y};
  }

  Index points = count;
  for (int fit = 0; fit < kMostFits; ++fit) {
    if (points < 2 || descending_gaps[0] == descending_gaps[points - 1]) {
      estimate.raw = kNaN;
      return estimate;
    }
    const WeightedSums& s = sums_[points - 1];
    const double slope = (s.w * s.xy - s.x * s.y) / (s.w * s.xx - s.x * s.x);
    estimate.raw = std::exp((s.y - slope * s.x) / (s.w * slope));
    const auto next = static_cast<Index>(std::fmin(estimate.raw, 1) * static_cast<double>(count));
    if (std::exchange(points, next) == next) return estimate;
  }
  estimate.converged = 0;
  return estimate;
}

}  // namespace ef
