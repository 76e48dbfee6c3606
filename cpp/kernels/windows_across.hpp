// The window kernels for time-major batches, which they read in the order of memory.
#pragma once

#include "kernels/series.hpp"

namespace ef {

// Whether neighbouring series are adjacent in memory, in both the input and the output.
bool runs_across(const Batch& x, const Batch& out);

void sliding_max_across(const Batch& x, Index window, const Batch& out, int threads);
void sliding_sum_across(const Batch& x, Index window, const Batch& out, int threads);
void block_max_across(const Batch& x, Index length, const Batch& out, int threads);
void block_sum_across(const Batch& x, Index length, const Batch& out, int threads);

}  // namespace ef
