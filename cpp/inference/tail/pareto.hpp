// The generalised Pareto likelihood of K excesses y, as a function of tau = shape / scale.
//
// With S = sum log(1 + tau y) and a = S / (tau K), it is greatest at scale = a, where its logarithm
// is -K log a - S - K. The shape is kept at -1 or above, below which it has no maximum.
#pragma once

#include "kernels/series.hpp"

namespace ef {

class ParetoLikelihood {
 public:
  // Searches run over t = log(1 + tau max y), which is 0 for an exponential tail.
  static constexpr double kLowest = -30, kHighest = 80;

  // The likelihood at one tau, as a function of the scale.
  struct Slice {
    double tau, a;
    double unconstrained;          // This is the log-likelihood at scale = a.
    double largest_scale;          // At this scale the shape is -1.
    double scale, log_likelihood;  // These are at the best scale that is allowed.
  };

  explicit ParetoLikelihood(std::span<const double> excesses);

  double count() const { return static_cast<double>(excesses_.size()); }
  // Scales and likelihoods are those of the excesses divided by this.
  double unit() const { return unit_; }
  double largest() const { return largest_; }
  Slice at(double t) const;
  double best_t() const;

 private:
  double mean_log_over_tau(double tau) const;

  std::vector<double> excesses_;
  double unit_, largest_;
};

}  // namespace ef
