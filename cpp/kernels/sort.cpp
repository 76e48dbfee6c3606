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
// Up to here a key and an index share 32 bits, and two passes sort them.
constexpr Index kNarrowLimit = (1 << 16) - 1;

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

using Word = std::uint64_t;

void radix_pass(const Word* from, Word* to, Index n, int shift, int bits, int threads) {
  const Index bins = Index{1} << bits;
  const Index step = threads > 1 || n > 64 * kChunk ? 4 * kChunk : n, spans = ceil_div(n, step);
  const auto digit = [shift, mask = static_cast<Word>(bins - 1)](Word entry) {
    return entry >> shift & mask;
  };
  std::vector<Rank> slots(spans * bins);
  for_each_span(n, step, threads, [=, &slots](Index begin, Index end) {
    Rank* counts = &slots[begin / step * bins];
    const auto own_digit = digit;  // The stores below cannot alias this copy.
#pragma GCC unroll 8
    for (Index i = begin; i < end; ++i) ++counts[own_digit(from[i])];
  });
  counts_to_starts(slots, bins);
  for_each_span(n, step, threads, [=, &slots](Index begin, Index end) {
    Rank* next = &slots[begin / step * bins];
    const auto own_digit = digit;
#pragma GCC unroll 4
    for (Index i = begin; i < end; ++i) to[next[own_digit(from[i])]++] = from[i];
  });
}

void sort_run(double* values, Rank* order, Index n, int threads) {
  if (n <= kInsertionLimit) return insertion_sort(values, order, n);
  const std::vector<double> unsorted(values, values + n);
  const std::vector<Rank> origins(order, order + n);
  sort_descending(unsorted.data(), n, values, order, threads);
  for (Index i = 0; i < n; ++i) order[i] = origins[order[i]];
}

// Leaves in `entries` a key above each index, in the keys' order. Each pass moves them to the other
// array. Returns whether the keys are exact.
bool sort_wide(const double* x, Index n, const Extent& extent, int index_bits, Word* entries,
               Word* other, int threads) {
  const int key_bits = std::min({index_bits + 10, 64 - index_bits, 33});
  const int passes = (key_bits - 1) / kWidestDigit + 1, digit = (key_bits - 1) / passes + 1;
  const KeyScale scale = key_scale(extent, key_bits, index_bits);
  if (passes % 2) std::swap(entries, other);
  for_each_span(n, kChunk, threads, [&](Index begin, Index end) {
    simd().sort_keys(x + begin, end - begin, begin, scale, &entries[begin]);
  });
  for (int done = 0; done < key_bits; done += digit, std::swap(entries, other))
    radix_pass(entries, other, n, index_bits + done, std::min(digit, key_bits - done), threads);
  return scale.shift == 0;
}

// Turns 16-bit counts into starts, four at a time.
void short_counts_to_starts(std::uint16_t* slots, Index bins) {
  static_assert(std::endian::native == std::endian::little);
  constexpr Word ones = 0x0001000100010001;
  for (Word total = 0, four; bins > 0; bins -= 4, slots += 4) {
    std::memcpy(&four, slots, sizeof four);
    const Word sums = four * ones, starts = (sums << 16) + total;
    total += (sums >> 48) * ones;
    std::memcpy(slots, &starts, sizeof starts);
  }
}

// Sorts the keys like sort_wide, but by two digits, which are counted together. After the first
// pass the lower digit shows in the order, so an entry keeps only enough of it to tell most
// neighbours apart.
template <int Digit>
bool sort_narrow(const double* x, Index n, const Extent& extent, int index_bits,
                 std::uint32_t* entries, std::uint32_t* other) {
  constexpr std::uint32_t mask = (1u << Digit) - 1;
  const KeyScale scale = key_scale(extent, 2 * Digit, 0);
  std::uint32_t* keys = entries;
  simd().narrow_sort_keys(x, n, scale, keys);
  std::uint16_t lower[1 << Digit] = {}, upper[1 << Digit] = {};
#pragma GCC unroll 4
  for (Index i = 0; i < n; ++i) {
    const std::uint32_t key = keys[i];
    ++lower[key & mask];
    ++upper[key >> Digit & mask];  // This mask matters only if another thread changes x.
  }
  short_counts_to_starts(lower, 1 << Digit), short_counts_to_starts(upper, 1 << Digit);
  const std::uint32_t kept = mask & (~0u >> (Digit + index_bits));
  for (Index start = 0; start < n; start += 256) {
    std::uint32_t made[256];
    const auto size = static_cast<std::uint32_t>(std::min<Index>(256, n - start)),
               first = static_cast<std::uint32_t>(start);
    const std::uint32_t* own = keys + start;
    for (std::uint32_t i = 0; i < size; ++i)
      made[i] = own[i] >> Digit << (32 - Digit) | (own[i] & kept) << index_bits | (first + i);
#pragma GCC unroll 4
    for (std::uint32_t i = 0; i < size; ++i) other[lower[own[i] & mask]++] = made[i];
  }
#pragma GCC unroll 4
  for (Index i = 0; i < n; ++i) {
    const std::uint32_t entry = other[i];
    entries[upper[entry >> (32 - Digit)]++] = entry;
  }
  return scale.shift == 0;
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

// Sorts the values by their keys, and returns true only if no two are equal.
template <class Entry>
bool sort_by_keys(const double* x, Index n, double* sorted, Rank* order, int threads,
                  SortHints hints) {
  const int index_bits = static_cast<int>(std::bit_width(static_cast<std::uint64_t>(n)));
  const Extent range = hints.extent ? *hints.extent : extent(Series::of(x, n), threads);
  // The output is free until the end, so it serves as every second pass's target.
  const Buffer<Entry> own(n);
  Entry *keyed = own.data(), *other = new (sorted) Entry[n];
  bool exact = false, distinct = false;
  if constexpr (sizeof(Entry) == 4) {
    const auto sort = n < 400    ? sort_narrow<8>
                      : n < 1600 ? sort_narrow<9>
                      : n < 6400 ? sort_narrow<10>
                                 : sort_narrow<11>;
    exact = sort(x, n, range, index_bits, keyed, other);
    distinct = settle_equal_keys(x, keyed, n, index_bits);
  } else {
    exact = sort_wide(x, n, range, index_bits, keyed, other, threads);
  }
  sorted = new (sorted) double[n];
  for_each_span(n, kChunk, threads, [=](Index begin, Index end) {
    const Entry index_mask = (Entry{1} << index_bits) - 1;
    for (Index i = begin; i < end; ++i) order[i] = static_cast<Rank>(keyed[i] & index_mask);
    if (distinct && !hints.needs_sorted) return;
#pragma GCC unroll 8
    for (Index i = begin; i < end; ++i) sorted[i] = x[order[i]];
  });
  // With exact keys nothing is left to repair; this also bounds the depth of the recursion.
  if (distinct || exact) return distinct;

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

  if (n <= kNarrowLimit) return sort_by_keys<std::uint32_t>(x, n, sorted, order, 1, hints);
  return sort_by_keys<Word>(x, n, sorted, order, threads, hints);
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
