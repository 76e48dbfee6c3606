// The estimators' closed formulas and default tuning. Python, the bootstraps and C all use these.
#pragma once

#include <algorithm>
#include <cmath>

#include "runtime/index.hpp"

namespace ef {

// The runs and the blocks estimator differ only in how they count the clusters.
inline double cluster_share(double clusters, double exceedances) { return clusters / exceedances; }

// The logarithmic blocks estimate, where `hits` of the blocks of length r hold an exceedance, and a
// share q of the values exceed.
inline double disjoint_blocks_estimate(double hits, double blocks, double r, double q) {
  return std::log1p(-hits / blocks) / (r * std::log1p(-q));
}

inline double sliding_blocks_estimate(double hits, double windows, double r, double q) {
  return -std::log1p(-hits / windows) / (r * q);
}

// Northrop's estimate, or Berghaus and Buecher's, from the sum of the blocks' scores.
inline double maxima_estimate(double score_sum, double blocks, double r) {
  return 1 / (r * score_sum / blocks);
}

namespace defaults {

struct ThresholdTuning {
  double quantile;
  Index length;  // The length of a run or a block is cut to that of a shorter series.
};

inline constexpr ThresholdTuning kGaps{0.95, 1}, kRuns{0.98, 3}, kBlocks{0.98, 10},
    kLogBlocks{0.95, 20};

inline Index at_least_one(double value) { return std::max<Index>(static_cast<Index>(value), 1); }

// The defaults below are functions of the number n of observed values.

inline Index maxima_block_length(double n) { return at_least_one(std::sqrt(n)); }
inline Index spectral_block_length(double n) { return at_least_one(std::pow(n, 1.0 / 3)); }

inline Index top_blocks(double n, double block_length) {
  return std::max<Index>(static_cast<Index>(std::pow(n, 0.6) / block_length), 2) - 1;
}

inline Index hill_top(double n, bool corrected) {
  return at_least_one(std::pow(n, corrected ? 0.8 : 0.6));
}

// The bias correction takes its second-order parameter from at least this many values.
inline Index hill_median_floor(double n) { return at_least_one(std::pow(n, 0.7)); }

}  // namespace defaults
}  // namespace ef
