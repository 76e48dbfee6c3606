// Profile-likelihood intervals for return levels and periods.
//
// Both are extremes over one confidence region, so each is the other's inverse. The region holds
// the (shape, scale, theta) whose log-likelihood is within `drop` of the greatest, with log theta
// taken as normal and independent of the peaks.
#pragma once

#include "inference/pareto.hpp"

namespace ef {

// How often clusters come.
struct Arrivals {
  double share;       // of the values that exceed the threshold
  double per_period;  // values
  double theta;
  double error_below, error_above;  // of log theta
  bool by_maximum;  // a period's maximum exceeds with probability 1/T; else a cluster once in T
};

struct Bounds {
  double low, high;
};

class ConfidenceRegion {
 public:
  ConfidenceRegion(std::span<const double> excesses, double shape, double scale, Arrivals arrivals,
                   double drop);

  // Of the excess over the threshold. An end that the data do not bound is infinite.
  Bounds excess_at(double period) const;
  Bounds period_of(double excess) const;

 private:
  // The greatest of sign * value(tau, scale, theta), which rises with the scale and with theta.
  template <class Value>
  double extreme(double sign, Value value) const;

  ParetoLikelihood likelihood_;
  Arrivals arrivals_;
  double cutoff_, first_t_, last_t_;
};

}  // namespace ef
