// Maxima and power sums over windows and blocks. A window that holds a NaN gives NaN.
#pragma once

#include "kernels/series.hpp"
#include "simd/table.hpp"

namespace ef {

void sliding_max(const Batch& x, Index window, const Batch& out, int threads);
void sliding_sum(const Batch& x, Index window, const Batch& out, int threads);
void block_max(const Batch& x, Index length, const Batch& out, int threads);

// Throws std::domain_error for a value that has no real, finite base of that power.
void block_sum(const Batch& x, Index length, double power, const Batch& out, int threads);

// The order of a sliding sum's additions repeats after this many windows. So pieces of a series
// that start at its multiples give the same bits as the whole.
inline Index sliding_sum_period(Index window) {
  return std::max<Index>(window - window % kSumStride, 1);
}

// The maxima of `blocks` blocks from `start` on.
void block_max(const Series& x, Index start, Index blocks, Index length, double* out);

}  // namespace ef
