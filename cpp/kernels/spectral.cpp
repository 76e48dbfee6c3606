#include "kernels/spectral.hpp"

#include <cmath>
#include <numeric>

#include "kernels/lists.hpp"
#include "kernels/order.hpp"
#include "kernels/panels.hpp"
#include "kernels/sort.hpp"
#include "runtime/dispatch.hpp"
#include "runtime/parallel.hpp"

namespace ef {
namespace {

// Sums this close are ties: rounded data give equal sums that differ only by their order.
constexpr double kTie = 1e-12;
// In a sum below this, terms that underflowed could have mattered.
constexpr double kSmallestSum = 1e-280;

double scale_for(double highest) { return 1 / std::clamp(highest, 1e-307, 1e307); }

RatioMoments moments_of(std::span<const double> ratios) {
  const auto count = static_cast<double>(ratios.size());
  const double mean = std::accumulate(ratios.begin(), ratios.end(), 0.0) / count;
  double squares = 0;
  for (const double ratio : ratios) squares += (ratio - mean) * (ratio - mean);
  return {count, mean, squares / count};
}

// Calls visit(row, its blocks) for each row that has an alpha.
template <class Visit>
void for_each_powered(const PowerBatch& x, int threads, Visit visit) {
  for_each_series(x.values, 2 * x.values.values(), threads, [&](const Row& row) {
    const Index i = row.number;
    if (std::isnan(x.alpha[i])) return;
    PowerBlocks blocks(row.values, x.segments[i], x.highest[i], x.alpha[i], row.threads);
    visit(i, blocks);
  });
}

}  // namespace

PowerBlocks::PowerBlocks(const Series& x, std::span<const Index> ends, double highest, double alpha,
                         int threads)
    : powers_(ends.back()), values_(closed_up(x, ends.back(), closed_)), ends_(ends),
      alpha_(alpha) {
  for_each_span(values_.size, kChunk, threads, [&](Index begin, Index end) {
    Buffer<double> spare;
    for (Index t = begin; t < end; t += kTile) {
      const Index count = std::min(kTile, end - t);
      simd().power(values_.read(t, count, spare), count, scale_for(highest), alpha, &powers_[t]);
    }
  });
}

// Calls visit(start, number of the first block, blocks) for each segment.
template <class Visit>
void PowerBlocks::for_each_segment(Index length, Visit visit) const {
  Index start = 0, first = 0;
  for (const Index end : ends_) {
    visit(start, first, (end - start) / length);
    first += (end - start) / length;
    start = end;
  }
}

// Puts (X / the block's maximum)^alpha in block_, and returns that maximum.
double PowerBlocks::rescale_block(Index start, Index length) {
  const double* values = values_.read(start, length, spare_);
  const double highest = *std::max_element(values, values + length);
  double* powers = block_.reserve(length);
  for (Index i = 0; i < length; ++i) powers[i] = highest > 0 ? values[i] / highest : 0;
  simd().power(powers, length, 1, alpha_, powers);
  return highest;
}

// Leaves the sums in sums_, and returns their number. Blocks made of the last length's blocks start
// from those sums.
Index PowerBlocks::sum_blocks(Index length) {
  const bool nested = summed_length_ > 0 && length % summed_length_ == 0;
  const Index unit = nested ? summed_length_ : 1;
  std::swap(sums_, earlier_sums_);
  const double* from = nested ? earlier_sums_.data() : powers_.data();
  double* to = sums_.reserve(values_.size / length);
  Index start = 0;
  for (const Index end : ends_) {
    simd().block_sum(from, (end - start) / length, length / unit, to);
    from += (end - start) / unit;
    to += (end - start) / length;
    start = end;
  }
  summed_length_ = length;
  return to - sums_.data();
}

// Returns the (top + 1)-th largest sum, and lists in candidates_ the blocks that may be above it.
double PowerBlocks::shortlist(Index blocks, Index top) {
  const double bound = bound_on_largest(Series::of(sums_.data(), blocks), top + 1);
  candidates_.clear();
  std::int32_t places[kTile + 8];
  for (Index start = 0; start < blocks; start += kTile) {
    poll_at(start + kTile - 1);
    const Index hits =
        simd().find_above(&sums_[start], std::min(kTile, blocks - start), bound, places).count;
    for (Index i = 0; i < hits; ++i) candidates_.push_back(start + places[i]);
  }
  const Index count = std::ssize(candidates_);
  if (count <= top) return bound;
  double* sums = spare_.reserve(3 * count);
  for (Index i = 0; i < count; ++i) sums[i] = sums_[candidates_[i]];
  return select_descending(sums, count, top, sums + count);
}

RatioMoments PowerBlocks::choose(Index length, Index top) {
  poll();
  starts_.clear();
  ratios_.clear();
  const Index blocks = sum_blocks(length);
  if (blocks <= top) return moments_of(ratios_);

  double cut = shortlist(blocks, top) * (1 + kTie);
  const bool underflow = cut < kSmallestSum;
  if (underflow) {
    // Compare the logarithms of the blocks' alpha-norms instead, each from its own scale.
    for_each_segment(length, [&](Index start, Index first, Index count) {
      for (Index b = 0; b < count; ++b) {
        if (b % 64 == 0) poll();
        const double highest = rescale_block(start + b * length, length);
        const double sum = std::accumulate(block_.data(), block_.data() + length, 0.0);
        sums_[first + b] = highest > 0 ? std::log(highest) + std::log(sum) / alpha_ : -kInf;
      }
    });
    summed_length_ = 0;
    cut = shortlist(blocks, top) + kTie / alpha_;
  }
  Index chosen = 0, next = 0;
  for (const Index block : candidates_) {
    candidates_[chosen] = block;
    chosen += sums_[block] > cut;
  }
  for_each_segment(length, [&](Index start, Index first, Index count) {
    for (; next < chosen && candidates_[next] < first + count; ++next) {
      poll_at(next);
      const Index from = start + (candidates_[next] - first) * length;
      if (underflow) rescale_block(from, length);
      const double* powers = underflow ? block_.data() : &powers_[from];
      const double sum =
          underflow ? std::accumulate(powers, powers + length, 0.0) : sums_[candidates_[next]];
      double highest = length < kShortBlock ? 0 : simd().highest(powers, length);
      for (Index i = 0; length < kShortBlock && i < length; ++i)
        highest = std::max(highest, powers[i]);
      starts_.push_back(from);
      ratios_.push_back(highest / sum);
    }
  });
  return moments_of(ratios_);
}

void PowerBlocks::mean_spacings(Index length, std::span<double> out) {
  std::fill(out.begin(), out.end(), 0.0);
  for (const Index start : starts_) {
    poll();
    rescale_block(start, length);
    double* powers = block_.data();
    std::sort(powers, powers + length, std::greater{});
    const double sum = std::accumulate(powers, powers + length, 0.0);
    for (Index j = 0; j < std::min<Index>(std::ssize(out), length); ++j)
      out[j] += (powers[j] - (j + 1 < length ? powers[j + 1] : 0)) / sum;
  }
  for (double& spacing : out) spacing /= static_cast<double>(starts_.size());
}

std::vector<Buffer<Index>> chosen_blocks(const PowerBatch& x, const Index* length, const Index* top,
                                         int threads) {
  std::vector<Buffer<Index>> starts(x.values.rows);
  for_each_powered(x, threads, [&](Index row, PowerBlocks& blocks) {
    blocks.choose(length[row], top[row]);
    starts[row] = buffer_of(blocks.chosen_starts());
  });
  return starts;
}

void cluster_ratios(const PowerBatch& x, const BlockGrid& grid, RatioMoments* moments, Index sizes,
                    double* spacings, int threads) {
  const Index columns = grid.lengths.columns, cells = x.values.rows * grid.levels * columns;
  std::fill_n(moments, cells, RatioMoments{kNaN, kNaN, kNaN});
  std::fill_n(spacings, cells * sizes, kNaN);
  for_each_powered(x, threads, [&](Index row, PowerBlocks& blocks) {
    for (Index j = 0; j < columns; ++j) {
      for (Index level = 0; level < grid.levels; ++level) {
        const Index cell = (row * grid.levels + level) * columns + j, length = grid.lengths(row)[j];
        moments[cell] = blocks.choose(length, grid.tops(row, level)[j]);
        if (sizes > 0) blocks.mean_spacings(length, std::span(spacings + cell * sizes, sizes));
      }
    }
  });
}

}  // namespace ef
