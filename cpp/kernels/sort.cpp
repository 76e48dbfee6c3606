// A radix sort on a few leading bits of each value, then a repair of the values that those bits
// leave tied. The bits span the data's own range, so the repair is rare.
#include "kernels/sort.hpp"

#include <bit>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "kernels/scan.hpp"
#include "runtime/dispatch.hpp"
#include "runtime/parallel.hpp"

namespace ef {
namespace {

using Entry = std::uint64_t;  // the key above the index
constexpr Index kInsertionLimit = 24;
constexpr int kWidestDigit = 11;

void insertion_sort(double* values, Rank* order, Index n) {
  for (Index i = 1; i < n; ++i) {
    const double value = values[i];
    const Rank origin = order[i];
    Index j = i;
    for (; j > 0 && values[j - 1] < value; --j) {
      values[j] = values[j - 1];
      order[j] = order[j - 1];
    }
    values[j] = value;
    order[j] = origin;
  }
}

template <class Compare>
bool is_monotone(const double* x, Index n, Compare out_of_order) {
  for (Index i = 1; i < n; ++i) {
    poll_at(i);
    if (out_of_order(x[i - 1], x[i])) return false;
  }
  return true;
}

// A double's bits order its size. The unused sizes next to zero are cut out, or data of both
// signs would spend their key bits on them.
KeyScale key_scale(const Extent& extent, int bits) {
  const std::int64_t floor = std::bit_cast<std::int64_t>(extent.smallest_magnitude) - 1;
  const auto key = [floor](double x) {
    const auto size = std::max<std::int64_t>(std::bit_cast<std::int64_t>(std::abs(x)) - floor, 0);
    return x < 0 ? -size : size;
  };
  const Entry range =
      static_cast<Entry>(key(extent.highest)) - static_cast<Entry>(key(extent.lowest));
  return {floor, key(extent.highest), std::max(static_cast<int>(std::bit_width(range)) - bits, 0)};
}

void radix_pass(const Entry* from, Entry* to, Index n, int shift, int bits, int threads) {
  const Index bins = Index{1} << bits;
  const Index step = threads > 1 || n > 64 * kChunk ? 4 * kChunk : n, spans = ceil_div(n, step);
  const Entry mask = static_cast<Entry>(bins - 1);
  std::vector<Rank> slots(spans * bins);
  for_each_span(n, step, threads, [&, shift, mask](Index begin, Index end) {
    Rank* counts = &slots[begin / step * bins];
#pragma GCC unroll 4
    for (Index i = begin; i < end; ++i) ++counts[from[i] >> shift & mask];
  });
  Rank total = 0;
  if (spans == 1) {
    for (Rank& slot : slots) total += std::exchange(slot, total);
  } else {
    for (Index bin = 0; bin < bins; ++bin) {
      for (Index span = 0; span < spans; ++span)
        total += std::exchange(slots[span * bins + bin], total);
    }
  }
  for_each_span(n, step, threads, [&, from, to, shift, mask](Index begin, Index end) {
    Rank* next = &slots[begin / step * bins];
#pragma GCC unroll 4
    for (Index i = begin; i < end; ++i) {
      const Entry entry = from[i];
      to[next[entry >> shift & mask]++] = entry;
    }
  });
}

void sort_run(double* values, Rank* order, Index n, int threads) {
  if (n <= kInsertionLimit) return insertion_sort(values, order, n);
  const std::vector<double> unsorted(values, values + n);
  const std::vector<Rank> origins(order, order + n);
  sort_descending(unsorted.data(), n, values, order, threads);
  for (Index i = 0; i < n; ++i) order[i] = origins[order[i]];
}

}  // namespace

void sort_descending(const double* x, Index n, double* sorted, Rank* order, int threads) {
  if (n > std::numeric_limits<Rank>::max())
    throw std::length_error("cannot rank 2^32 or more values of one series at once");
  threads = threads_for(n / 2, threads);
  const bool rising = is_monotone(x, n, std::greater{});
  if (rising || n <= kInsertionLimit || is_monotone(x, n, std::less{})) {
    for_each_span(n, kChunk, threads, [&](Index begin, Index end) {
      for (Index i = begin; i < end; ++i)
        sorted[i] = x[order[i] = static_cast<Rank>(rising ? n - 1 - i : i)];
    });
    if (n <= kInsertionLimit) insertion_sort(sorted, order, n);
    return;
  }

  const int size_bits = static_cast<int>(std::bit_width(static_cast<Entry>(n)));
  const int wanted = std::min(size_bits + 8, 32), passes = (wanted - 1) / kWidestDigit + 1;
  const int digit = (wanted - 1) / passes + 1;
  const KeyScale scale = key_scale(extent(Series::of(x, n), threads), std::min(digit * passes, 32));
  Buffer<Entry> entries(n), other(n);
  for_each_span(n, kChunk, threads, [&](Index begin, Index end) {
    simd().sort_keys(x + begin, end - begin, begin, scale, &entries[begin]);
  });
  for (int pass = 0; pass < passes; ++pass) {
    radix_pass(entries.data(), other.data(), n, 32 + pass * digit, digit, threads);
    std::swap(entries, other);
  }
  other = {};
  const Entry* keyed = entries.data();
  for_each_span(n, kChunk, threads, [=](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) sorted[i] = x[order[i] = static_cast<Rank>(keyed[i])];
  });
  // With exact keys nothing is left to repair; this also bounds the depth of the recursion.
  if (scale.shift == 0) return;

  for (Index start = 1; start < n; start += kChunk) {
    poll();
    for (Index i = start, stop = std::min(n, start + kChunk); i < stop; ++i) {
      if (!(sorted[i - 1] < sorted[i])) [[likely]]
        continue;
      Index begin = i - 1, end = i + 1;
      while (begin > 0 && keyed[begin - 1] >> 32 == keyed[i] >> 32) --begin;
      while (end < n && keyed[end] >> 32 == keyed[i] >> 32) ++end;
      sort_run(sorted + begin, order + begin, end - begin, threads);
      i = end;
    }
  }
}

}  // namespace ef
