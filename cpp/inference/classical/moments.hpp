// Buecher and Jennessen's estimators. Y = -r log F(M) is nearly exponential with the rate theta,
// and each of them solves for theta in the mean of one function of Y. Here F = rank / (n + 1).
#pragma once

#include "kernels/maxima.hpp"

namespace ef {

enum class Moment { Cfg, Root, Madogram };  // They are the means of log Y, Y^(1/p) and exp(-Y).

// The estimates at each length, from the ranks of all values. One is NaN where no block fits, or
// where every block holds the largest value, so that the data say nothing of theta.
void moment_estimates(const RankedSeries& x, std::span<const Index> lengths, Moment moment,
                      bool sliding, double* out, int threads);

// The standard error of the estimate `theta`, from the ranks of all values. It is NaN where the
// estimate is, or if the variance is not positive.
double moment_error(const RankedSeries& x, Index length, Moment moment, bool sliding, double theta);

}  // namespace ef
