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
  double lowest = kInf;  // This is the lowest value of the whole series.
  // This is the whole series' highest value, but may stay -inf if nothing is found.
  double highest = -kInf;
  bool cut_is_missing = false;  // This says whether the cut is missing where the series is not.
};

struct Wanted {
  bool times, values;
  bool close_up = true;  // If false, a missing value keeps its place in time.
};

// Finds the values above one cut. Nothing is above a NaN.
Found find_above(const Series& x, double cut, Wanted wanted, int threads);

// Finds the values above a cut for each time, and gives their excesses over it.
Found find_above(const Series& x, const Series& cuts, Wanted wanted, int threads);

// The positions of the values above the cut, where a missing value keeps its place; or their gaps.
Buffer<Index> exceedance_times(const Series& x, double cut, bool gaps, int threads);

// The series itself if all of it is observed, else its observed values, copied to `spare`.
Series closed_up(const Series& x, Index observed, Buffer<double>& spare);

// What ends a segment.
struct Splitting {
  std::span<const Index> breaks;  // A new segment starts at each of these times, which ascend.
  bool at_missing = false;

  bool any() const { return at_missing || !breaks.empty(); }
};

std::vector<Index> segment_ends(const Series& x, Index observed, const Splitting& splitting);

}  // namespace ef
