// The extremal coefficients Lambda(r), defined by P(M_r <= x) = F(x)^Lambda(r), at r = 1, 2, 4 ...
#pragma once

#include <array>

#include "kernels/maxima.hpp"
#include "kernels/ranks.hpp"

namespace ef {

// Blocks beyond 2^16 leave the cache, and matter only if theta is below about 10^-4.
inline constexpr int kMostLengths = 17;

struct CoefficientPath {
  std::array<double, kMostLengths> coefficients;
  int fitting;   // This many lengths fit the series and its segments.
  int resolved;  // This many of them leave the block maxima enough values to tell apart.
  Index tied_at_lowest;
};

// Northrop's sliding estimator, with its mean score matched to the expectation under the ties.
CoefficientPath extremal_coefficients(const RankedSeries& x, std::span<const TieGroup> ties,
                                      int threads);

// The same at any one length. It is NaN where the ties at the top hide the block maxima.
double extremal_coefficient(const RankedSeries& x, std::span<const TieGroup> ties, Index length,
                            int threads);

}  // namespace ef
