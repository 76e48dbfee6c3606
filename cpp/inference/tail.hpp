// A fitted tail: the law of the clusters' peaks, and how often clusters come.
#pragma once

#include <span>

namespace ef {

struct Tail {
  std::span<const double> excesses;  // of the peaks over the threshold, from the largest down
  double shape, scale;
  double share;       // of the values that exceed the threshold
  double per_period;  // values
  double theta, highest_theta;
  double error_below, error_above;  // of log theta
  bool by_maximum;  // a period's maximum exceeds with probability 1/T; else a cluster once in T
};

}  // namespace ef
