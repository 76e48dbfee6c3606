#include "kernels/scan.hpp"

#include <cmath>
#include <utility>

#include "runtime/dispatch.hpp"
#include "runtime/parallel.hpp"

namespace ef {
namespace {

Extent merged(const Extent& a, const Extent& b) {
  return {a.missing + b.missing, std::min(a.lowest, b.lowest), std::max(a.highest, b.highest),
          std::min(a.smallest_magnitude, b.smallest_magnitude)};
}

// The finds of a run of chunks, written straight to where a single thread's result will stay.
class Finds {
 public:
  Buffer<Index> times;
  Buffer<double> values;
  Index count = 0;

  // `progress` is the share of the run that has been read, and foretells how much room it needs.
  void make_room(Index needed, double progress, Wanted wanted) {
    if (needed <= room_) return;
    const double foreseen = static_cast<double>(needed) * std::max(1.2 / progress, 1.5);
    const Index limit = std::max(16 * needed, Index{1} << 20);  // early finds may be a mere burst
    room_ = progress < 1 ? std::min(static_cast<Index>(foreseen), limit) : needed;
    if (wanted.times) times.move_to(room_, count);
    if (wanted.values) values.move_to(room_, count);
  }

  // Appends what is above the cut in x, whose first value has the time `clock`. Returns the next
  // time.
  Index scan_tile(const double* x, Index size, double cut, Index clock, double progress,
                  Wanted wanted) {
    std::int32_t places[kTile + 8];
    double unwanted[kTile];
    Index hits = simd().find_above(x, size, std::isnan(cut) ? kInf : cut, places);
    make_room(count + hits, progress, wanted);
    double* found = wanted.values ? values.data() + count : unwanted;
#pragma GCC unroll 4
    for (Index i = 0; i < hits; ++i) found[i] = x[places[i]];
    std::int32_t missing = 0;
    if (simd().holds_nan(found, hits)) {
      for (Index i = 0, listed = std::exchange(hits, 0); i < listed; ++i) {
        const bool is_missing = std::isnan(found[hits] = found[i]);
        places[hits] = places[i] - missing;
        missing += wanted.close_up && is_missing;
        hits += !is_missing;
      }
    }
    if (wanted.times) {
      Index* to = times.data() + count;
      for (Index i = 0; i < hits; ++i) to[i] = clock + places[i];
    }
    count += hits;
    return clock + size - missing;
  }

 private:
  Index room_ = 0;
};

struct ChunkTally {
  Index count, observed;
};

}  // namespace

Extent extent(const Series& x, int threads) {
  const Extent nothing{0, kInf, -kInf, kInf};
  std::vector<Extent> parts(ceil_div(x.size, kChunk) + 1, nothing);
  for_each_span(x.size, kChunk, threads, [&](Index begin, Index end) {
    Buffer<double> spare;
    Extent& part = parts[begin / kChunk];
    for (Index t = begin; t < end; t += kTile) {
      const Index count = std::min(kTile, end - t);
      part = merged(part, simd().extent(x.read(t, count, spare), count));
    }
  });
  Extent whole = nothing;
  for (const Extent& part : parts) whole = merged(whole, part);
  return whole;
}

Found find_above(const Batch& x, const double* cuts, Wanted wanted, int threads) {
  const Index per_row = ceil_div(x.length(), kChunk), chunks = x.rows * per_row;
  threads = threads_for(x.values() / 4, threads);
  const Index step = std::max<Index>(threads > 1 ? chunks / (4 * Index{threads}) : chunks, 1);
  // Each run of chunks counts time from its own start, and anew in each row.
  std::vector<Finds> runs(chunks / step + 1);
  const Buffer<ChunkTally> tallies(chunks);
  for_each_span(chunks, step, threads, [&](Index first, Index last) {
    Finds finds;
    Buffer<double> spare;
    const double share = 1 / static_cast<double>(last - first);
    for (Index chunk = first, clock = 0; chunk < last; ++chunk) {
      if (chunk > first) poll();
      const Index row = chunk / per_row, begin = chunk % per_row * kChunk;
      const Index size = std::min(kChunk, x.length() - begin);
      if (begin == 0) clock = 0;
      const ChunkTally before{finds.count, clock};
      const Series series = x[row];
      for (Index done = 0; done < size;) {
        const Index count = std::min(kTile, size - done);
        const double* tile = series.read(begin + done, count, spare);
        done += count;
        const double read = static_cast<double>((chunk - first) * size + done) / size * share;
        clock = finds.scan_tile(tile, count, cuts[row], clock, read, wanted);
      }
      tallies[chunk] = {finds.count - before.count, clock - before.observed};
    }
    runs[first / step] = std::move(finds);
  });

  Found found{Buffer<Index>(x.rows + 1), {}, Buffer<Index>(x.rows), {}};
  struct Start {
    Index slot, time, row;
  };
  std::vector<Start> starts;
  Index total = found.offsets[0] = 0;
  for (Index row = 0, chunk = 0; row < x.rows; ++row) {
    Index time = 0;
    for (; chunk < (row + 1) * per_row; ++chunk) {
      if (chunk % step == 0) starts.push_back({total, time, row});
      time += tallies[chunk].observed;
      total += tallies[chunk].count;
    }
    found.observed[row] = time;
    found.offsets[row + 1] = total;
  }
  const Index n_times = wanted.times ? total : 0, n_values = wanted.values ? total : 0;
  if (starts.size() == 1) {
    found.times = std::move(runs[0].times);
    found.values = std::move(runs[0].values);
    found.times.shrink(n_times);
    found.values.shrink(n_values);
    return found;
  }
  found.times = Buffer<Index>(n_times);
  found.values = Buffer<double>(n_values);
  parallel_for(std::ssize(starts), threads_for(total / 4, threads), [&](Index run) {
    const Finds finds = std::move(runs[run]);
    const auto [slot, time, row] = starts[run];
    if (wanted.values) std::copy_n(finds.values.data(), finds.count, found.values.data() + slot);
    if (!wanted.times) return;
    const Index in_first_row = found.offsets[row + 1] - slot;
    Index* to = found.times.data() + slot;
    for (Index i = 0; i < finds.count; ++i) to[i] = finds.times[i] + (i < in_first_row ? time : 0);
  });
  return found;
}

Found find_above(const Series& x, double cut, Wanted wanted, int threads) {
  return find_above(Batch{x, {}, {}}, &cut, wanted, threads);
}

Series closed_up(const Series& x, Index observed, Buffer<double>& spare) {
  if (observed == x.size) return x;
  double* values = spare.reserve(observed + 1);
  Index kept = 0;
  for (Index t = 0; t < x.size && kept < observed; ++t) {
    poll_at(t);
    values[kept] = x[t];
    kept += !std::isnan(values[kept]);
  }
  std::fill(values + kept, values + observed, 0.0);  // only if another thread changed x
  return Series::of(values, observed);
}

std::vector<Index> segment_ends(const Series& x, const bool* breaks, bool split_at_missing) {
  std::vector<Index> ends;
  Index observed = 0, last_end = 0;
  for (Index t = 0; t < x.size; ++t) {
    poll_at(t);
    const bool missing = std::isnan(x[t]);
    if (((breaks && breaks[t]) || (missing && split_at_missing)) && observed > last_end)
      ends.push_back(last_end = observed);
    observed += !missing;
  }
  if (ends.empty() || observed > last_end) ends.push_back(observed);
  return ends;
}

}  // namespace ef
