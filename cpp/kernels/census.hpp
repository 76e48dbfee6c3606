// What the first pass over a batch learns of each series, so that no pass runs for that alone.
#pragma once

#include "kernels/lists.hpp"
#include "kernels/panels.hpp"
#include "kernels/scan.hpp"

namespace ef {

struct Measured {
  Extent extent;
  std::span<const Index> ends;  // The segments end at these times.
};

class Census {
 public:
  Census(Index rows, Splitting splitting)
      : observed(rows), lowest(rows), highest(rows), ends(splitting.any() ? rows : 0),
        splitting_(splitting) {}

  // Records one row, and returns the ends of its segments.
  std::span<const Index> record(const Row& row, Index count, double least, double most) {
    observed[row.number] = count;
    lowest[row.number] = least, highest[row.number] = most;
    if (ends.empty()) return {&observed[row.number], 1};
    const Buffer<Index>& own = ends[row.number] =
        buffer_of<Index>(segment_ends(row.values, count, splitting_));
    return {own.data(), own.data() + own.size()};
  }

  Measured measure(const Row& row) {
    const Extent found = extent(row.values, row.threads);
    return {found, record(row, row.values.size - found.missing, found.lowest, found.highest)};
  }

  Buffer<Index> observed;
  Buffer<double> lowest, highest;
  std::vector<Buffer<Index>> ends;  // This is empty if nothing splits the series.

 private:
  Splitting splitting_;
};

}  // namespace ef
