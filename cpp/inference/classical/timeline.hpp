// One series' exceedances of one threshold.
#pragma once

#include "kernels/gaps.hpp"
#include "runtime/parallel.hpp"

namespace ef {

struct Timeline {
  Timeline(const AnyExceedances& x, Index row, Index level);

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

 private:
  void list(const Exceedances& x, Index row, Index level);
  void list(const RankedExceedances& x, Index row, Index level);
};

// Calls body(timeline, its number by row and threshold). `passes` is its cost per exceedance.
template <class Body>
void for_each_timeline(const AnyExceedances& x, Index passes, int threads, Body body) {
  const Index rows = rows_of(x), levels = levels_of(x);
  const auto* listed = std::get_if<Exceedances>(&x);
  const Index exceedances = listed ? listed->times.offsets[rows]
                                   : std::get<RankedExceedances>(x).above.offsets[rows] / 16;
  const Index work = std::min<Index>(exceedances * levels, 1 << 30) * passes;
  parallel_for(rows * levels, threads_for(work, threads),
               [&](Index cell) { body(Timeline(x, cell / levels, cell % levels), cell); });
}

}  // namespace ef
