// The generalised Pareto tail of the clusters' peaks.
#pragma once

#include <optional>

#include "kernels/gaps.hpp"
#include "kernels/lists.hpp"

namespace ef {

inline constexpr Index kFewestClusters = 10;

struct TailFit {
  double exceedances, clusters, run_length;
  double commonest_peak = 0;  // how many peaks share one value
  // NaN with too few clusters, or if all their peaks are tied.
  double shape = kNaN, scale = kNaN, log_likelihood = kNaN;
  // With s each cluster's share of the exceedances: the sums of s^2, and of s times its peak's
  // scores for the shape and for the scale's logarithm.
  double share_squares = kNaN, shape_covariance = kNaN, scale_covariance = kNaN;
};

// By row and threshold. Without a run length, each gets Ferro and Segers'. Returns the peaks'
// excesses over the threshold, from the largest down.
Joined<double> fit_tails(const Exceedances& x, std::optional<Index> run_length, TailFit* out,
                         int threads);

}  // namespace ef
