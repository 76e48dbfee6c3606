// A sort on a few leading bits of each value, then a repair of the values that those bits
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

constexpr Index kInsertionLimit = 24;
constexpr int kWidestDigit = 11;
// Up to here a key and an index share 32 bits, which keeps the passes in the first-level cache.
constexpr Index kNarrowLimit = kMostNetworkKeys - 1;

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

template <class Entry>
void radix_pass(const Entry* from, Entry* to, Index n, int shift, int bits, int threads) {
  const Index bins = Index{1} << bits;
  const Index step = threads > 1 || n > 64 * kChunk ? 4 * kChunk : n, spans = ceil_div(n, step);
  const Entry mask = static_cast<Entry>(bins - 1);
  std::vector<Rank> slots(spans * bins);
  for_each_span(n, step, threads, [&](Index begin, Index end) {
    Rank* counts = &slots[begin / step * bins];
    const int by = shift;  // local copies, which the stores below cannot alias
    const Entry digit = mask;
    Index i = begin;
    for (constexpr Index line = 64 / sizeof(Entry); i + line <= end; i += line) {
      if (n <= kNarrowLimit) __builtin_prefetch(to + i);  // scattered stores would wait for it
#pragma GCC unroll 16
      for (Index j = 0; j < line; ++j) ++counts[from[i + j] >> by & digit];
    }
    for (; i < end; ++i) ++counts[from[i] >> by & digit];
  });
  counts_to_starts(slots, bins);
  for_each_span(n, step, threads, [&](Index begin, Index end) {
    Rank* next = &slots[begin / step * bins];
    const int by = shift;
    const Entry digit = mask;
#pragma GCC unroll 4
    for (Index i = begin; i < end; ++i) {
      const Entry entry = from[i];
      to[next[entry >> by & digit]++] = entry;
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

// Sorts entries, which are a key above an index, by their keys. Each pass moves them to the other
// array.
template <class Entry>
void radix_sort(Entry* entries, Entry* other, Index n, int index_bits, int key_bits, int passes,
                int threads) {
  const int digit = (key_bits - 1) / passes + 1;
  for (int done = 0; done < key_bits; done += digit, std::swap(entries, other))
    radix_pass(entries, other, n, index_bits + done, std::min(digit, key_bits - done), threads);
}

// Orders the few entries that share a key by their values, with hardly a branch. It gives up at
// equal values or long runs, and then returns false and leaves the keys in order.
bool settle_equal_keys(const double* x, std::uint32_t* entries, Index n, int index_bits) {
  const Buffer<std::int32_t> places(n + 8);
  const Index count = simd().find_equal_keys(entries, n - 1, index_bits, places.data());
  if (count > n / 3) return false;
  const auto value = [=, mask = (1u << index_bits) - 1](std::uint32_t entry) {
    return x[entry & mask];
  };
  for (Index k = 0, last = -2, moves = 0; k < count; last = places[k++]) {
    Index i = places[k];
    const std::uint32_t upper = entries[i], lower = entries[i + 1];
    const double rising = value(lower);
    if (rising == value(upper)) return false;
    const bool swaps = rising > value(upper);
    const std::uint32_t change = (upper ^ lower) * swaps;
    entries[i] = upper ^ change, entries[i + 1] = lower ^ change;
    if (swaps + (last == i - 1) < 2) continue;
    for (; i > 0 && rising > value(entries[i - 1]); --i, ++moves)
      std::swap(entries[i - 1], entries[i]);
    if (moves > n || (i > 0 && rising == value(entries[i - 1]))) return false;
  }
  return true;
}

// Returns true only if no two values are equal.
template <class Entry>
bool sort_by_keys(const double* x, Index n, double* sorted, Rank* order, int threads,
                  SortHints hints, SortKeys<Entry> make_keys,
                  void (*network)(Entry*, Index) = nullptr) {
  const int index_bits = static_cast<int>(std::bit_width(static_cast<std::uint64_t>(n)));
  const int room = 8 * int{sizeof(Entry)} - index_bits;
  const int key_bits = network ? room : std::min({index_bits + 10, room, 33});
  const int passes = network ? 0 : (key_bits - 1) / kWidestDigit + 1;
  const KeyScale scale = key_scale(hints.extent ? *hints.extent : extent(Series::of(x, n), threads),
                                   key_bits, index_bits);
  // The output is free until the end, so it serves as every second pass's target.
  const Buffer<Entry> own(network ? network_room(n) : n);
  Entry *entries = own.data(), *other = new (sorted) Entry[n];
  if (passes % 2) std::swap(entries, other);
  for_each_span(n, kChunk, threads, [&](Index begin, Index end) {
    make_keys(x + begin, end - begin, begin, scale, &entries[begin]);
  });
  network ? network(entries, n)
          : radix_sort(entries, other, n, index_bits, key_bits, passes, threads);
  sorted = new (sorted) double[n];
  bool distinct = false;
  if constexpr (sizeof(Entry) == 4) distinct = settle_equal_keys(x, own.data(), n, index_bits);
  const Entry* keyed = own.data();
  for_each_span(n, kChunk, threads, [=](Index begin, Index end) {
    const Entry index_mask = (Entry{1} << index_bits) - 1;
    for (Index i = begin; i < end; ++i) order[i] = static_cast<Rank>(keyed[i] & index_mask);
    if (distinct && !hints.needs_sorted) return;
#pragma GCC unroll 8
    for (Index i = begin; i < end; ++i) sorted[i] = x[order[i]];
  });
  // With exact keys nothing is left to repair; this also bounds the depth of the recursion.
  if (distinct || scale.shift == 0) return distinct;

  const auto key = [=](Index i) { return keyed[i] >> index_bits; };
  for (Index i = 0, polled = 0; (i += simd().descending_run(sorted + i, n - i)) < n;) {
    Index begin = i - 1, end = i + 1;
    while (begin > 0 && key(begin - 1) == key(i)) --begin;
    while (end < n && key(end) == key(i)) ++end;
    sort_run(sorted + begin, order + begin, end - begin, threads);
    i = end - 1;
    if (i - polled > kChunk) polled = i, poll();
  }
  return false;
}

}  // namespace

// A double's bits order its size. The unused sizes next to zero are cut out, or data of both
// signs would spend their key bits on them.
KeyScale key_scale(const Extent& extent, int bits, int index_bits) {
  const std::int64_t floor = std::bit_cast<std::int64_t>(extent.smallest_magnitude) - 1;
  const auto key = [floor](double x) {
    const auto size = std::max<std::int64_t>(std::bit_cast<std::int64_t>(std::abs(x)) - floor, 0);
    return x < 0 ? -size : size;
  };
  const auto range = static_cast<std::uint64_t>(key(extent.highest)) -
                     static_cast<std::uint64_t>(key(extent.lowest));
  const int shift = std::max(static_cast<int>(std::bit_width(range)) - bits, 0);
  return {floor, key(extent.highest), shift, index_bits};
}

void counts_to_starts(std::span<Rank> slots, Index bins) {
  const Index spans = std::ssize(slots) / bins;
  Rank total = 0;
  if (spans == 1) {
#pragma GCC unroll 8
    for (Rank& slot : slots) total += std::exchange(slot, total);
  } else {
    for (Index bin = 0; bin < bins; ++bin) {
      for (Index span = 0; span < spans; ++span)
        total += std::exchange(slots[span * bins + bin], total);
    }
  }
}

bool sort_descending(const double* x, Index n, double* sorted, Rank* order, int threads,
                     SortHints hints) {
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
    return false;
  }

  if (n <= kNarrowLimit)
    return sort_by_keys(x, n, sorted, order, 1, hints, simd().narrow_sort_keys,
                        simd().sort_by_network);
  return sort_by_keys(x, n, sorted, order, threads, hints, simd().sort_keys);
}

double select_descending(const double* x, Index n, Index place, double* scratch) {
  double *higher = scratch, *lower = scratch + n;
  for (std::uint64_t random = 1;;) {
    const auto pick = [&] {
      random = random * 6364136223846793005 + 1442695040888963407;
      return x[static_cast<Index>(static_cast<double>(random >> 16) * 0x1p-48 * (n - 0.5))];
    };
    const double a = pick(), b = pick(), c = pick();
    const double pivot = std::max(std::min(a, b), std::min(std::max(a, b), c));
    Sides sides{0, 0};
    for_each_span(n, kChunk, 1, [&](Index begin, Index end) {
      const Sides more = simd().split_at(x + begin, end - begin, pivot, higher + sides.higher,
                                         lower + sides.lower);
      sides = {sides.higher + more.higher, sides.lower + more.lower};
    });
    if (place < sides.higher) {
      x = higher, n = sides.higher;
    } else if (place >= n - sides.lower) {
      place -= n - sides.lower;
      x = lower, n = sides.lower;
    } else {
      return pivot;
    }
  }
}

}  // namespace ef
