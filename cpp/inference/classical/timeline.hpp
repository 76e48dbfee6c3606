// One series' exceedances of one threshold.
#pragma once

#include "kernels/gaps.hpp"
#include "runtime/parallel.hpp"

namespace ef {

struct Timeline {
  Timeline(const Exceedances& x, Index row, Index level);

  // The exceedances of a higher threshold. It needs their values.
  Timeline above(double threshold) const;

  Index size() const { return std::ssize(times); }
  Index observed() const { return ends.back(); }
  bool opens_cluster(Index i, Index run_length) const {
    return gaps[i] == 0 || gaps[i] > run_length;
  }

  // The gaps within segments, from the longest down.
  std::vector<Index> descending_gaps() const;

  // Ferro and Segers' run length: the C-th largest gap, where C = floor(theta N) + 1 and theta is
  // the intervals estimate. It is 0 if there are fewer than C gaps, unless they are one spell.
  Index automatic_run_length() const;

  std::vector<Index> times;
  std::vector<Index> gaps;     // Each exceedance has the gap before it, or 0 if it opens a segment.
  std::vector<double> values;  // These are empty unless the exceedances came with values.
  std::span<const Index> ends;
};

// Calls body(timeline, its number by row and threshold). `passes` is its cost per exceedance.
template <class Body>
void for_each_timeline(const Exceedances& x, Index passes, int threads, Body body) {
  const Index levels = x.thresholds.columns;
  const Index work = std::min<Index>(x.times.offsets[x.rows] * levels, 1 << 30) * passes;
  parallel_for(x.rows * levels, threads_for(work, threads),
               [&](Index cell) { body(Timeline(x, cell / levels, cell % levels), cell); });
}

}  // namespace ef
