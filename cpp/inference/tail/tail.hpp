// A fitted tail: the law of the clusters' peaks, and how often clusters come.
#pragma once

#include <span>

namespace ef {

struct Tail {
  // The peaks' excesses over the threshold run from the largest down.
  std::span<const double> excesses;
  double shape, scale;
  double share;       // This share of the values exceeds the threshold.
  double per_period;  // A period holds this many values.
  double theta, highest_theta;
  double error_below, error_above;  // These are errors of log theta.
  // If true, a period's maximum exceeds with probability 1/T. Else a cluster does once in T.
  bool by_maximum;
};

}  // namespace ef
