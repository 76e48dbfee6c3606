#include "kernels/scan.hpp"

#include <cmath>

#include "runtime/dispatch.hpp"
#include "runtime/parallel.hpp"

namespace ef {
namespace {

Extent merged(const Extent& a, const Extent& b) {
  return {a.missing + b.missing, std::min(a.lowest, b.lowest), std::max(a.highest, b.highest),
          std::min(a.smallest_magnitude, b.smallest_magnitude)};
}

// What one chunk holds, with times counted from its start. 16 bits keep this copy small.
struct ChunkFinds {
  std::vector<std::uint16_t> times;
  std::vector<double> values;
  Index count = 0, observed = 0;
  Index first_time = 0, first_slot = 0;
};
static_assert(kChunk <= 65536);

void scan_chunk(const Series& x, Index start, double cut, Wanted wanted, ChunkFinds& finds) {
  const Index size = std::min(kChunk, x.size - start);
  Buffer<double> spare;
  std::int32_t positions[kTile + 8];
  std::uint16_t times[kTile];
  double values[kTile];
  Index missing = 0;
  for (Index done = 0; done < size; done += kTile) {
    const Index count = std::min(kTile, size - done);
    const double* tile = x.read(start + done, count, spare);
    const Index hits = simd().find_above(tile, count, std::isnan(cut) ? kInf : cut, positions);
#pragma GCC unroll 4
    for (Index i = 0; i < hits; ++i) values[i] = tile[positions[i]];
    const auto first = static_cast<std::uint16_t>(done - missing);
    for (Index i = 0; i < hits; ++i) times[i] = static_cast<std::uint16_t>(first + positions[i]);
    Index kept = hits;
    if (simd().holds_nan(values, hits)) {
      kept = 0;
      for (Index i = 0; i < hits; ++i) {
        times[kept] = static_cast<std::uint16_t>(done + positions[i] - missing);
        values[kept] = values[i];
        missing += wanted.close_up && std::isnan(values[i]);
        kept += !std::isnan(values[i]);
      }
    }
    if (done == 0 && size > kTile) {
      const auto guess = static_cast<std::size_t>(std::min(size, (kept + 16) * 2 * size / kTile));
      if (wanted.times) finds.times.reserve(guess);
      if (wanted.values) finds.values.reserve(guess);
    }
    if (wanted.times) finds.times.insert(finds.times.end(), times, times + kept);
    if (wanted.values) finds.values.insert(finds.values.end(), values, values + kept);
    finds.count += kept;
  }
  finds.observed = size - missing;
}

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
  std::vector<ChunkFinds> finds(chunks);
  parallel_for(chunks, threads_for(x.values() / 4, threads), [&](Index chunk) {
    const Index row = chunk / per_row;
    scan_chunk(x[row], chunk % per_row * kChunk, cuts[row], wanted, finds[chunk]);
  });

  Found found{Buffer<Index>(x.rows + 1), {}, Buffer<Index>(x.rows), {}};
  Index total = found.offsets[0] = 0;
  for (Index row = 0; row < x.rows; ++row) {
    Index time = 0;
    for (ChunkFinds& chunk : std::span(finds).subspan(row * per_row, per_row)) {
      chunk.first_time = time;
      chunk.first_slot = total;
      time += chunk.observed;
      total += chunk.count;
    }
    found.observed[row] = time;
    found.offsets[row + 1] = total;
  }
  found.times = Buffer<Index>(wanted.times ? total : 0);
  found.values = Buffer<double>(wanted.values ? total : 0);
  parallel_for(chunks, threads_for(total / 4, threads), [&](Index index) {
    const ChunkFinds chunk = std::move(finds[index]);
    if (wanted.times) {
      Index* to = found.times.data() + chunk.first_slot;
      for (const Index time : chunk.times) *to++ = chunk.first_time + time;
    }
    if (wanted.values) std::ranges::copy(chunk.values, found.values.data() + chunk.first_slot);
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
