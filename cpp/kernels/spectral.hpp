// The blocks with the largest sums of X^alpha.
#pragma once

#include "kernels/series.hpp"

namespace ef {

// The moments of max X^alpha / sum X^alpha over the chosen blocks.
struct RatioMoments {
  double blocks, mean, variance;
};

// One series with X >= 0, its powers taken once for any number of block lengths.
class PowerBlocks {
 public:
  PowerBlocks(const Series& x, std::span<const Index> ends, double highest, double alpha,
              int threads);

  // Chooses the blocks whose sum is above the (top + 1)-th largest, or none if there are not that
  // many.
  RatioMoments choose(Index length, Index top);

  std::span<const Index> chosen_starts() const { return starts_; }

  // For j from 1: the mean of (X_(j)^alpha - X_(j+1)^alpha) / sum X^alpha over the blocks last
  // chosen.
  void mean_spacings(Index length, std::span<double> out);

 private:
  template <class Visit>
  void for_each_segment(Index length, Visit visit) const;
  double rescale_block(Index start, Index length);
  Index sum_blocks(Index length);
  double shortlist(Index blocks, Index top);

  Buffer<double> closed_, block_, spare_;
  Scratch<double> powers_, sums_, earlier_sums_;
  Series values_;
  std::span<const Index> ends_;
  double alpha_;
  Index summed_length_ = 0;
  std::vector<Index> candidates_, starts_;
  std::vector<double> ratios_;
};

// A batch, with each row's highest value and alpha. A row whose alpha is NaN is passed over.
struct PowerBatch {
  Batch values;
  Segments segments;
  const double *highest, *alpha;
};

// The starts of each row's chosen blocks, at its own tuning. They count observed values only.
std::vector<Buffer<Index>> chosen_blocks(const PowerBatch& x, const Index* length, const Index* top,
                                         int threads);

// Each length has `levels` numbers of blocks to choose.
struct BlockGrid {
  Grid<Index> lengths, tops;
  Index levels;
};

// The cells run by row, number of blocks and length. Each also gets `sizes` mean spacings.
void cluster_ratios(const PowerBatch& x, const BlockGrid& grid, RatioMoments* moments, Index sizes,
                    double* spacings, int threads);

}  // namespace ef
