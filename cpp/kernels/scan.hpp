// Passes over raw series. Missing values are closed up: times count observed values only.
#pragma once

#include "kernels/series.hpp"
#include "simd/table.hpp"

namespace ef {

Extent extent(const Series& x, int threads);

// The values above a cut, in time order.
struct Found {
  Buffer<Index> offsets, times, observed;
  Buffer<double> values;
};

struct Wanted {
  bool times, values;
  bool close_up = true;  // if not, a missing value keeps its place in time
};

// One cut per row. Nothing is above a NaN.
Found find_above(const Batch& x, const double* cuts, Wanted wanted, int threads);
Found find_above(const Series& x, double cut, Wanted wanted, int threads);

// The series itself if all of it is observed, else its observed values, copied to `spare`.
Series closed_up(const Series& x, Index observed, Buffer<double>& spare);

// The ends of a row's segments. `breaks[t]`, if given, says that a new segment starts at t.
std::vector<Index> segment_ends(const Series& x, const bool* breaks, bool split_at_missing);

}  // namespace ef
