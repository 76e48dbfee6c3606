// Profile-likelihood intervals for return levels and periods.
//
// An end of either is an extreme over one confidence region, so each is the other's inverse. The
// region holds the (shape, scale, theta) whose log-likelihood is within `drop` of the greatest,
// with log theta taken as normal and independent of the peaks.
#pragma once

#include "inference/pareto.hpp"
#include "inference/tail.hpp"

namespace ef {

struct Bounds {
  double low, high;
};

// The side of a confidence region on which levels are high, or low.
enum class Side { Below = -1, Above = 1 };

class ConfidenceRegion {
 public:
  ConfidenceRegion(const Tail& tail, Side side, double drop);

  // The farthest excess over the threshold. It is infinite if the data do not bound it.
  double excess_at(double period) const;
  // The shortest period on the side above, and the longest on the side below.
  double period_of(double excess) const;

 private:
  // The extreme of value(tau, scale, theta), which rises with the scale and with theta.
  template <class Value>
  double extreme(Value value) const;

  ParetoLikelihood likelihood_;
  Tail tail_;
  double sign_, cutoff_, first_t_, last_t_;
};

}  // namespace ef
