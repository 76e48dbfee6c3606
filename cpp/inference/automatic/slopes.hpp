// The limiting slope of Lambda(r), from its slopes between the lengths r = 1, 2, 4 ...
//
// Relative to theta, slope j is 1 + bias + noise. The noise grows with the length. The bias has two
// parts: one from clusters that are longer than the block, which fades beyond a span; and one from
// a level that is not yet extreme, which fades slowly or is absent. Each choice of span and level
// gives a generalised least squares estimate, and these are averaged by their marginal likelihoods.
#pragma once

#include "inference/automatic/coefficients.hpp"

namespace ef {

struct SlopeFit {
  double theta, variance;
  double span;  // The slopes were judged to be distorted up to this block length.
  // This is the weight of the models that leave under two slopes beyond their span.
  double late_spans;
};

// Fits the limiting slope. It needs at least three coefficients.
SlopeFit fit_slopes(std::span<const double> coefficients, double n);

// n/r times the relative variance of Northrop's sliding estimator.
double northrop_variance(double theta);

// The factor by which Northrop's estimator is too high in a short series.
double northrop_inflation(double theta, double length, double n);

}  // namespace ef
