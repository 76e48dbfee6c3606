// The law of the next cluster's excess: the Pareto law, averaged over those that the peaks allow.
//
// With S and a as in pareto.hpp, the weight of tau is e^-S a^-(K-1) / (1 + 4 shape^2), for shapes
// above -1. At each tau the scale integrates out, which leaves the chance (1 + h / (K a))^-(K-1)
// that the excess is over y, where h = log(1 + tau y) / tau.
#pragma once

#include <vector>

#include "inference/tail/tail.hpp"

namespace ef {

class PredictiveLaw {
 public:
  explicit PredictiveLaw(const Tail& tail);

  // log R, where one cluster in R has more than this excess. It is finite for any finite excess.
  double log_rarity_of(double excess) const;
  // The inverse. It is NaN unless log R is positive.
  double excess_at(double log_rarity) const;

 private:
  struct Node {
    double tau, total;  // The total is K a.
    double log_weight;
  };
  struct Rarity {
    double log, slope;  // The slope is in the excess.
  };

  Rarity rarity(double excess) const;

  std::vector<Node> nodes_;
  double power_, unit_, shape_, scale_;
};

}  // namespace ef
