// The blocks with the largest sums of X^alpha.
#pragma once

#include "kernels/series.hpp"

namespace ef {

// One series with X >= 0, its powers taken once for any number of block lengths.
class PowerBlocks {
 public:
  PowerBlocks(const Series& x, std::span<const Index> ends, double highest, double alpha,
              int threads);

  // Chooses the blocks whose sum is above the (top + 1)-th largest, or none if there are not that
  // many. Returns their starts, in time order.
  const std::vector<Index>& choose(Index length, Index top);

  // max X^alpha / sum X^alpha in each chosen block.
  const std::vector<double>& ratios() const { return ratios_; }

  // Adds (X_(j)^alpha - X_(j+1)^alpha) / sum X^alpha of a block to out[j - 1], for j <= sizes.
  void add_spacings(Index start, Index length, Index sizes, double* out);

 private:
  template <class Visit>
  void for_each_segment(Index length, Visit visit) const;
  double rescale_block(Index start, Index length);
  Index sum_blocks(Index length);
  double shortlist(Index blocks, Index top);

  Buffer<double> closed_, powers_, sums_, earlier_sums_, block_, spare_;
  Series values_;
  std::span<const Index> ends_;
  double alpha_;
  Index summed_length_ = 0;
  std::vector<Index> candidates_, starts_;
  std::vector<double> ratios_;
};

}  // namespace ef
