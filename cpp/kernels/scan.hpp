// Passes over one raw series. Missing values are closed up: times count observed values only.
#pragma once

#include "kernels/series.hpp"
#include "simd/table.hpp"

namespace ef {

// Whether every value is missing, as at sea on a map of land. It reads up to the first that is not.
bool is_blank(const Series& x);

Extent extent(const Series& x, int threads);

// The values above a cut, in time order.
struct Found {
  Buffer<Index> times;
  Buffer<double> values;
  Index observed = 0;
  double lowest = kInf;         // of the whole series
  double highest = -kInf;       // of the whole series; it may stay -inf if nothing is found
  bool cut_is_missing = false;  // at a time where the series is not
};

struct Wanted {
  bool times, values;
  bool close_up = true;  // if not, a missing value keeps its place in time
};

// Nothing is above a NaN.
Found find_above(const Series& x, double cut, Wanted wanted, int threads);

// With a cut for each time. The values found are the excesses over it.
Found find_above(const Series& x, const Series& cuts, Wanted wanted, int threads);

// The positions of the values above the cut, where a missing value keeps its place; or their gaps.
Buffer<Index> exceedance_times(const Series& x, double cut, bool gaps, int threads);

// The series itself if all of it is observed, else its observed values, copied to `spare`.
Series closed_up(const Series& x, Index observed, Buffer<double>& spare);

// What ends a segment.
struct Splitting {
  std::span<const Index> breaks;  // the times at which a new one starts, ascending
  bool at_missing = false;

  bool any() const { return at_missing || !breaks.empty(); }
};

std::vector<Index> segment_ends(const Series& x, Index observed, const Splitting& splitting);

}  // namespace ef
