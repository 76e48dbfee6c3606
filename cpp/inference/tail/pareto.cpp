#include "inference/tail/pareto.hpp"

#include "inference/tail/search.hpp"
#include "runtime/parallel.hpp"

namespace ef {

ParetoLikelihood::ParetoLikelihood(std::span<const double> excesses)
    : excesses_(excesses.begin(), excesses.end()) {
  // A power of two divides exactly, and keeps tau far from the ends of a double's range.
  const double largest = *std::max_element(excesses.begin(), excesses.end());
  unit_ = std::ldexp(1.0, std::ilogb(largest) / 128 * 128);
  largest_ = largest / unit_;
  for (double& excess : excesses_) excess /= unit_;
}

double ParetoLikelihood::mean_log_over_tau(double tau) const {
  if (count() > kChunk) poll();
  double sum = 0;
  if (std::abs(tau * largest_) < 1e-3) {  // 1 + tau y would lose the digits that matter
    for (const double y : excesses_) {
      const double z = tau * y;
      sum += y * (1 - z * (1.0 / 2 - z * (1.0 / 3 - z * (1.0 / 4 - z / 5))));
    }
    return sum / count();
  }
  // Eight factors between e^kLowest and e^kHighest share one logarithm.
  constexpr std::size_t lanes = 4, factors = 8;
  std::size_t i = 0;
  for (; i + lanes * factors <= excesses_.size(); i += lanes * factors) {
    double products[lanes] = {1, 1, 1, 1};
    for (std::size_t j = 0; j < lanes * factors; ++j)
      products[j % lanes] *= 1 + tau * excesses_[i + j];
    for (const double product : products) sum += std::log(product);
  }
  for (; i < excesses_.size(); ++i) sum += std::log(1 + tau * excesses_[i]);
  return sum / (tau * count());
}

ParetoLikelihood::Slice ParetoLikelihood::at(double t) const {
  const double tau = std::expm1(t) / largest_, a = mean_log_over_tau(tau);
  const double unconstrained = -count() * (std::log(a) + tau * a + 1);
  const double largest_scale = tau < 0 ? -1 / tau : kInf;
  if (a <= largest_scale) return {tau, a, unconstrained, largest_scale, a, unconstrained};
  return {tau, a, unconstrained, largest_scale, largest_scale, -count() * std::log(largest_scale)};
}

// The search climbs from the exponential tail to the nearest peak. Far beyond, a single excess near
// 0 can raise another peak that means nothing.
double ParetoLikelihood::best_t() const {
  const auto height = [&](double t) { return at(t).log_likelihood; };
  Point behind{0, height(0)}, best{0.5, height(0.5)};
  if (best.value < behind.value) std::swap(behind, best);
  for (;;) {
    const double x = std::clamp(best.x + 1.5 * (best.x - behind.x), kLowest, kHighest);
    const Point ahead{x, height(x)};
    if (!(ahead.value > best.value)) {
      best = maximise(height, std::min(behind.x, x), best, std::max(behind.x, x), 1e-8);
      return height(kLowest) > best.value ? kLowest : best.x;
    }
    behind = best, best = ahead;
  }
}

}  // namespace ef
