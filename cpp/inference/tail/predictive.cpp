#include "inference/tail/predictive.hpp"

#include <cmath>

#include "inference/tail/pareto.hpp"
#include "inference/tail/return_formulas.hpp"

namespace ef {
namespace {

// The nodes are this many of the weight's standard deviations apart in the middle, and spread out
// beyond the given number of them.
constexpr double kStep = 0.6, kWidestStep = 0.4, kEvenNodes = 8;
// The nodes end where the logarithm of the weight has fallen by this much. The heavier tails need
// more, since they decide the rarest levels.
constexpr double kDropOnLightSide = 11, kDropOnHeavySide = 25;
constexpr double kLargestLog = 700;

}  // namespace

PredictiveLaw::PredictiveLaw(const Tail& tail) {
  const ParetoLikelihood likelihood(tail.excesses);
  const double count = likelihood.count();
  power_ = count - 1, unit_ = likelihood.unit(), shape_ = tail.shape, scale_ = tail.scale / unit_;
  const auto node_at = [&](double t) {
    const ParetoLikelihood::Slice slice = likelihood.at(t);
    const double shape = slice.tau * slice.a;  // The first term is the Jacobian of t.
    const double log_weight =
        t - count * shape - power_ * std::log(slice.a) - std::log1p(4 * shape * shape);
    return Node{slice.tau, count * slice.a, shape > -1 ? log_weight : -kInf};
  };
  // The likeliest tail may end at the largest peak, but the weight lies about 1/K beyond it.
  const double reach = std::max(shape_ / scale_ * likelihood.largest(), 1 / count - 1);
  const double centre = std::log1p(reach), probe = std::min(0.5, 3 / std::sqrt(count));
  const Node middle = node_at(centre);
  const double bend = 2 * middle.log_weight - node_at(centre - probe).log_weight -
                      node_at(centre + probe).log_weight;
  const bool has_bend = bend > 0 && std::isfinite(bend);
  const double step = std::min(has_bend ? kStep * probe / std::sqrt(bend) : kInf, kWidestStep);

  // This is the trapezoid rule in j, with t = centre + L sinh(j step / L).
  double highest = -kInf;
  for (const int side : {1, -1}) {
    for (int j = side > 0 ? 0 : -1;; j += side) {
      const double t = centre + kEvenNodes * step * std::sinh(j / kEvenNodes);
      if (t < ParetoLikelihood::kLowest || t > ParetoLikelihood::kHighest + 1) break;
      Node node = j == 0 ? middle : node_at(t);
      node.log_weight += std::log(std::cosh(j / kEvenNodes));
      highest = std::max(highest, node.log_weight);
      if (node.log_weight > -kInf) nodes_.push_back(node);
      // A node with no upper end keeps every excess possible.
      if (side > 0 ? node.tau > 0 && node.log_weight < highest - kDropOnHeavySide
                   : node.log_weight < highest - kDropOnLightSide)
        break;
    }
  }
  double total = 0;
  for (const Node& node : nodes_) total += std::exp(node.log_weight - highest);
  const double log_total = highest + std::log(total);
  for (Node& node : nodes_) node.log_weight -= log_total;
}

PredictiveLaw::Rarity PredictiveLaw::rarity(double excess) const {
  // The sums are relative to their largest term so far, since every term may underflow.
  double largest = -kInf, chance = 0, density = 0;
  for (const Node& node : nodes_) {
    const double base = 1 + node.tau * excess;
    if (base <= 0 || node.log_weight < largest - 30) continue;
    const double h =
        node.tau == 0 ? excess : std::min(std::log1p(node.tau * excess), kLargestLog) / node.tau;
    const double log_term = node.log_weight - power_ * std::log(1 + h / node.total);
    if (log_term > largest) {
      const double factor = std::exp(largest - log_term);
      largest = log_term, chance *= factor, density *= factor;
    }
    const double term = std::exp(log_term - largest);
    chance += term, density += term * power_ / ((node.total + h) * base);
  }
  return {-largest - std::log(chance), density / chance};
}

double PredictiveLaw::log_rarity_of(double excess) const {
  return excess >= 0 ? std::max(rarity(excess / unit_).log, 0.0) : kNaN;
}

// Newton's method on the logarithm of the excess, from the fitted law's, kept within a bracket.
double PredictiveLaw::excess_at(double log_rarity) const {
  if (!(log_rarity > 0)) return kNaN;
  const double fitted = pareto_excess(shape_, log_rarity);
  double low = -kInf, high = kInf, x = std::min(std::log(scale_ * fitted), kLargestLog);
  for (int round = 0; round < 100; ++round) {
    const double excess = std::exp(x);
    const Rarity at = rarity(excess);
    (at.log < log_rarity ? low : high) = x;
    if (low >= kLargestLog) return kInf;
    const double step = (log_rarity - at.log) / (at.slope * excess);
    if (std::abs(step) < 1e-6) return unit_ * std::exp(x + step);
    const double next = std::min(x + std::clamp(step, -50.0, 50.0), kLargestLog);
    x = low < next && next < high   ? next
        : std::isfinite(low + high) ? (low + high) / 2
        : at.log < log_rarity       ? x + 1
                                    : x - 1;
  }
  return unit_ * std::exp(x);
}

}  // namespace ef
