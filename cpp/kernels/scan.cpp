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

// The finds of a run of tiles, written straight to where a single thread's result will stay.
class Finds {
 public:
  Buffer<Index> times;
  Buffer<double> values;
  Index count = 0;
  double lowest = kInf, highest = -kInf;

  // `progress` is the share of the run that has been read, and foretells how much room it needs.
  void make_room(Index needed, double progress, Wanted wanted) {
    if (needed <= room_) return;
    const double foreseen = static_cast<double>(needed) * std::max(1.2 / progress, 1.5);
    const Index limit = std::max(16 * needed, Index{1} << 20);  // Early finds may be a mere burst.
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
    auto [hits, least] = simd().find_above(x, size, std::isnan(cut) ? kInf : cut, places);
    lowest = std::min(lowest, least);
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
    if (hits > 0) highest = std::max(highest, simd().highest(found, hits));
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

template <class T>
bool holds_only_nan(const T* x, Index n) {
  std::conditional_t<sizeof(T) == 4, std::int32_t, std::int64_t> observed = 0;
  for (Index i = 0; i < n; ++i) observed += x[i] == x[i];
  return observed == 0;
}

template <class T>
bool is_blank_as(const Series& x) {
  Buffer<T> spare;
  for (Index t = 0; t < x.size; t += kTile) {
    poll_at(t + kTile - 1);
    const Index count = std::min(kTile, x.size - t);
    if (!holds_only_nan(x.read(t, count, spare), count)) return false;
  }
  return true;
}

// Each run of the series gets a reader of its own from make_reader(). reader(start, count) gives
// the values to compare with the cut.
template <class MakeReader>
Found find_in_runs(Index size, double cut, Wanted wanted, int threads, MakeReader make_reader) {
  threads = threads_for(size / 4, threads);
  const Index step = threads > 1 ? ceil_div(size, 4 * threads * kChunk) * kChunk : size;
  const auto scan_run = [&](Index begin, Index end) {
    Finds finds;
    auto read = make_reader();
    Index clock = 0;
    for (Index t = begin; t < end; t += kTile) {
      poll_at(t + kTile - 1);
      const Index count = std::min(kTile, end - t);
      const auto progress =
          static_cast<double>(t + count - begin) / static_cast<double>(end - begin);
      clock = finds.scan_tile(read(t, count), count, cut, clock, progress, wanted);
    }
    finds.times.shrink(wanted.times ? finds.count : 0);
    finds.values.shrink(wanted.values ? finds.count : 0);
    return Found{std::move(finds.times), std::move(finds.values), clock, finds.lowest,
                 finds.highest};
  };
  if (step >= size) return scan_run(0, size);

  std::vector<Found> runs(ceil_div(size, step));
  for_each_span(size, step, threads,
                [&](Index begin, Index end) { runs[begin / step] = scan_run(begin, end); });
  struct Start {
    Index slot, time;
  };
  std::vector<Start> starts{{0, 0}};
  for (const Found& run : runs) {
    starts.push_back({starts.back().slot + std::max(run.times.size(), run.values.size()),
                      starts.back().time + run.observed});
  }
  const Index total = starts.back().slot;
  Found found{Buffer<Index>(wanted.times ? total : 0), Buffer<double>(wanted.values ? total : 0),
              starts.back().time};
  for (const Found& run : runs) {
    found.lowest = std::min(found.lowest, run.lowest);
    found.highest = std::max(found.highest, run.highest);
  }
  parallel_for(std::ssize(runs), threads_for(total / 4, threads), [&](Index number) {
    const Found run = std::move(runs[number]);
    const Start start = starts[number];
    if (wanted.values) std::copy_n(run.values.data(), run.values.size(), &found.values[start.slot]);
    for (Index i = 0; i < run.times.size(); ++i)
      found.times[start.slot + i] = start.time + run.times[i];
  });
  return found;
}

}  // namespace

bool is_blank(const Series& x) {
  if (x.size > 0 && !std::isnan(x[0])) return false;
  return x.is_float ? is_blank_as<float>(x) : is_blank_as<double>(x);
}

Extent extent(const Series& x, int threads) {
  const Extent nothing{0, kInf, -kInf, kInf};
  if (is_blank(x)) return {x.size, kInf, -kInf, kInf};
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

Found find_above(const Series& x, double cut, Wanted wanted, int threads) {
  if (is_blank(x)) return {};
  return find_in_runs(x.size, cut, wanted, threads, [&] {
    return [&x, spare = Buffer<double>()](Index start, Index count) mutable {
      return x.read(start, count, spare);
    };
  });
}

Found find_above(const Series& x, const Series& cuts, Wanted wanted, int threads) {
  if (is_blank(x)) return {};
  std::vector<Excesses> by_tile(ceil_div(x.size, kTile));
  struct Tiles {
    Buffer<double> values, cuts, excesses{kTile};
  };
  Found found = find_in_runs(x.size, 0, wanted, threads, [&] {
    return [&, tiles = Tiles()](Index start, Index count) mutable {
      by_tile[start / kTile] =
          simd().excesses(x.read(start, count, tiles.values), cuts.read(start, count, tiles.cuts),
                          count, tiles.excesses.data());
      return tiles.excesses.data();
    };
  });
  found.lowest = kInf, found.highest = -kInf;  // So far the extremes are those of the excesses.
  for (const Excesses& tile : by_tile) {
    found.cut_is_missing |= tile.cut_is_missing;
    found.lowest = std::min(found.lowest, tile.lowest);
    found.highest = std::max(found.highest, tile.highest);
  }
  return found;
}

Buffer<Index> exceedance_times(const Series& x, double cut, bool gaps, int threads) {
  const Wanted positions{.times = true, .values = false, .close_up = false};
  Buffer<Index> times = find_above(x, cut, positions, threads).times;
  if (gaps && times.size() > 0) {
    for (Index i = 1; i < times.size(); ++i) times[i - 1] = times[i] - times[i - 1];
    times.shrink(times.size() - 1);
  }
  return times;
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
  // Values are left to fill only if another thread changed x.
  std::fill(values + kept, values + observed, 0.0);
  return Series::of(values, observed);
}

std::vector<Index> segment_ends(const Series& x, Index observed, const Splitting& splitting) {
  if (observed == 0 || !splitting.any()) return {observed};
  std::vector<Index> ends;
  if (observed == x.size) {
    ends.assign(splitting.breaks.begin(), splitting.breaks.end());
  } else {
    auto next_break = splitting.breaks.begin();
    for (Index t = 0, seen = 0, last_end = 0; t < x.size && seen < observed; ++t) {
      poll_at(t);
      const bool missing = std::isnan(x[t]);
      const bool breaks = next_break != splitting.breaks.end() && *next_break == t;
      next_break += breaks;
      if ((breaks || (missing && splitting.at_missing)) && seen > last_end)
        ends.push_back(last_end = seen);
      seen += !missing;
    }
  }
  ends.push_back(observed);
  return ends;
}

}  // namespace ef
