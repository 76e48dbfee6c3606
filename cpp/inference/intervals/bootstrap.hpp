// Bootstraps that keep the dependence. They resample exceedances, with the threshold held fixed.
#pragma once

#include "kernels/gaps.hpp"

namespace ef {

enum class Resampled {
  // Ferro and Segers' bootstrap: whole clusters, and the gaps between them, are drawn separately.
  Intervals,
  Runs,
  Iwls,
  // These use the block bootstrap, over stretches of many blocks.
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
};

// The resamples' standard deviation, by row, threshold and length. It is NaN where the estimate is,
// and where there are too few clusters or stretches.
void bootstrap_spreads(const Exceedances& x, Grid<Index> lengths, const double* estimates,
                       Resampling resampling, double* out, int threads);

}  // namespace ef
