#include "kernels/spectral.hpp"

#include <cmath>
#include <numeric>

#include "kernels/order.hpp"
#include "runtime/dispatch.hpp"
#include "runtime/parallel.hpp"

namespace ef {
namespace {

// Sums this close are ties: rounded data give equal sums that differ only by their order.
constexpr double kTie = 1e-12;
// Below this, terms that underflowed could have mattered.
constexpr double kSmallestSum = 1e-280;

double scale_for(double highest) { return 1 / std::clamp(highest, 1e-307, 1e307); }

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

const std::vector<Index>& PowerBlocks::choose(Index length, Index top) {
  poll();
  starts_.clear();
  ratios_.clear();
  double* sums = sums_.reserve(values_.size / length);
  Index blocks = 0;
  for_each_segment(length, [&](Index start, Index first, Index count) {
    simd().block_sum(powers_.data() + start, count, length, sums + first);
    blocks += count;
  });
  if (blocks <= top) return starts_;

  const Series all_sums = Series::of(sums, blocks);
  const Buffer<double> leading(top + 1);
  largest(all_sums, top + 1, leading.data(), 1);
  const bool underflow = leading[top] < kSmallestSum;
  if (underflow) {
    // Compare the blocks' alpha-norms instead, each from its own scale.
    for_each_segment(length, [&](Index start, Index first, Index count) {
      for (Index b = 0; b < count; ++b) {
        if (b % 64 == 0) poll();
        const double highest = rescale_block(start + b * length, length);
        const double sum = std::accumulate(block_.data(), block_.data() + length, 0.0);
        sums[first + b] = highest > 0 ? std::log(highest) + std::log(sum) / alpha_ : -kInf;
      }
    });
    largest(all_sums, top + 1, leading.data(), 1);
  }
  const double cut = underflow ? leading[top] + kTie / alpha_ : leading[top] * (1 + kTie);
  const Found found = find_above(all_sums, cut, {.times = true, .values = false}, 1);
  Index next = 0;
  for_each_segment(length, [&](Index start, Index first, Index count) {
    for (; next < found.times.size() && found.times[next] < first + count; ++next) {
      poll_at(next);
      const Index from = start + (found.times[next] - first) * length;
      if (underflow) rescale_block(from, length);
      const double* powers = underflow ? block_.data() : &powers_[from];
      double highest, sum;
      simd().double_maxima.block_max(powers, 1, length, &highest);
      simd().block_sum(powers, 1, length, &sum);
      starts_.push_back(from);
      ratios_.push_back(highest / sum);
    }
  });
  return starts_;
}

void PowerBlocks::add_spacings(Index start, Index length, Index sizes, double* out) {
  poll();
  rescale_block(start, length);
  double* powers = block_.data();
  std::sort(powers, powers + length, std::greater{});
  const double sum = std::accumulate(powers, powers + length, 0.0);
  for (Index j = 0; j < std::min(sizes, length); ++j)
    out[j] += (powers[j] - (j + 1 < length ? powers[j + 1] : 0)) / sum;
}

}  // namespace ef
