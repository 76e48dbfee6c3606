// Jackknives and bootstraps that keep the dependence. They hold the threshold fixed.
#pragma once

#include "kernels/gaps.hpp"

namespace ef {

enum class Resampled {
  // As Ferro and Segers do, these take whole clusters, and the gaps between them, as separate
  // units.
  Intervals,
  Runs,
  Iwls,
  // These take stretches of many blocks as their units.
  Blocks,
  DisjointBlocks,
  SlidingBlocks,
  Hill,  // This is the spread of alpha, and its length is `top`.
  CorrectedHill
};

struct Resampling {
  Resampled estimator;
  Index resamples;
  // Every cell starts from this seed, so none depends on the rest of the batch.
  std::uint64_t seed;
  // The jackknife takes the bootstrap's place where the estimate is a smooth function of sums over
  // the units, and no unit is all that keeps it defined.
  bool prefers_jackknife;
};

// The estimate's standard deviation, by row, threshold and length. It is NaN where the estimate is,
// and where there are too few clusters or stretches.
void resampled_spreads(const AnyExceedances& x, Grid<Index> lengths, const double* estimates,
                       Resampling resampling, double* out, int threads);

}  // namespace ef
