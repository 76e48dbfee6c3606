// Hands a batch to a kernel one series at a time, whatever its layout.
//
// Where time is not the fastest axis, each cache line holds one value of many series. So a panel of
// neighbouring series is transposed together, and the kernel sees contiguous values.
#pragma once

#include <functional>

#include "kernels/series.hpp"

namespace ef {

struct Row {
  Index number;
  Series values;
  Series companion;  // This is the same row of a second batch, if there is one.
  int threads;       // These threads are left for work within the series.
};

bool is_time_major(const Batch& x);

// How many rows in a row lie one and the same step apart in memory.
Index evenly_spaced_rows(const Batch& x);

// How many series lie side by side in memory, whatever the order of the batch's axes.
Index adjacent_series(const Batch& x);

// Series that lie side by side.
struct Strip {
  Series first;
  std::vector<Index> numbers;  // These are the numbers of the series' rows.

  Index cells() const { return std::ssize(numbers); }
};

inline constexpr Index kNarrowestStrip = 32;

// Visits each strip of a batch whose series lie side by side in memory.
void for_each_strip(const Batch& x, Index work, int threads,
                    const std::function<void(const Strip&)>& body);

// Visits each series. `work` is the kernel's whole cost, as values times passes. A companion has
// the shape of x.
void for_each_series(const Batch& x, Index work, int threads,
                     const std::function<void(const Row&)>& body, const Batch* companion = nullptr);

}  // namespace ef
