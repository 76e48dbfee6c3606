// Passes that keep some of the values, or list where they are. None branches on a single value.
#pragma once

#include "simd/vector.hpp"

namespace ef {
namespace {

// For each pattern of `Bits` bits, the places of those that are set. With `Parts`, each bit stands
// for that many places.
template <int Bits, int Parts>
struct BitPlaces {
  constexpr BitPlaces() {
    for (int pattern = 0; pattern < 1 << Bits; ++pattern) {
      for (int place = 0, count = 0; place < Bits * Parts; ++place) {
        if (pattern >> place / Parts & 1) of[pattern][count++] = place;
      }
    }
  }
  alignas(32) std::int32_t of[1 << Bits][Bits * Parts] = {};
};

// Lists `first` plus the place of each set bit, and returns the list's end. Writing four at a time,
// wanted or not, leaves few branches to mispredict.
template <class Place>
EF_INLINE Place* list_bits(std::uint64_t bits, Place first, Place* next) {
  constexpr std::uint64_t last_bit = std::uint64_t{1} << 63;
  Place* const end = next + __builtin_popcountll(bits);
  do {
    for (int j = 0; j < 4; ++j, bits &= bits - 1)
      *next++ = first + __builtin_ctzll(bits | last_bit);
  } while (next < end);
  return end;
}

// Lists where is_passed(read) fails. read(k) gives a vector of values, or one, k places on.
template <class T, class Test>
EF_INLINE Index find_unless(const T* x, Index n, Test is_passed, std::int32_t* positions) {
  static constexpr BitPlaces<8, 1> bit_places;
  std::int32_t* next = positions;
  for (std::int32_t i = 0; n >= 64 && i < n; i += 64) {
    // The last stretch steps back to be whole, and drops the places that it has read again.
    const Index from = smaller<Index>(i, n - 64);
    std::uint64_t found = 0;
#pragma GCC unroll 32
    for (int j = 0; j < 64; j += kWidthOf<T>) {
      if (j * sizeof(T) % kLine == 0) prefetch_ahead(x + from + j);
      const auto read = [=](int k) { return load(x + from + j + k); };
      found |= static_cast<std::uint64_t>(is_passed(read).mask()) << j;
    }
    found = ~found >> (i - from);
    if (__builtin_popcountll(found) > 12) {
      for (std::int32_t j = i; j < i + 64; j += 8, found >>= 8) {
        std::int32_t places[8];
        for (int k = 0; k < 8; ++k) places[k] = j + bit_places.of[found & 255][k];
        __builtin_memcpy(next, places, sizeof places);
        next += __builtin_popcountll(found & 255);
      }
      continue;
    }
    next = list_bits(found, i, next);
  }
  for (std::int32_t i = 0; n < 64 && i < n; ++i) {
    *next = i;
    next += !is_passed([=](int k) { return x[i + k]; });
  }
  return next - positions;
}

EF_LOOP Hits find_above(const double* x, Index n, double cut, std::int32_t* positions) {
  Lowest lowest;
  const auto is_passed = [&lowest, cut](auto read) {
    const auto values = read(0);
    lowest.take(values);
    return values <= decltype(values)(cut);
  };
  const Index count = find_unless(x, n, is_passed, positions);
  return {count, lowest.value()};
}

EF_LOOP Index find_leading(const Rank* above, Index n, Rank count, std::int32_t* positions) {
  const auto trails = [count](auto read) { return read(0) >= decltype(read(0))(count); };
  return find_unless(above, n, trails, positions);
}

EF_LOOP Index find_equal_keys(const std::uint32_t* entries, Index n, int index_bits,
                              std::int32_t* positions) {
  const std::uint32_t lowest_key_bit = 1u << index_bits;
  const auto differ = [=](auto read) {
    return (read(0) ^ read(1)) >= decltype(read(0))(lowest_key_bit);
  };
  return find_unless(entries, n, differ, positions);
}

// Marks `Rows` rows from the t-th on, for a vector of cells from the i-th on.
template <int Rows, class T>
EF_INLINE void mark_rows(const T* x, Index step, Index t, Index i, const CellMarks<T>& marks) {
  using Bits = Vector<Marks<T>>;
  const Vector<T> cut = load(marks.cuts + i);
  Vector<T> lowest = load(marks.lowest + i), highest = load(marks.highest + i);
  Bits above = load(marks.above + i), at_cut = load(marks.at_cut + i);
  Bits missing = load(marks.missing + i);
#pragma GCC unroll 8
  for (int row = 0; row < Rows; ++row) {
    const T* from = x + (t + row) * step + i;
    prefetch<2>(from, 2 * Rows * step * Index{sizeof(T)});
    const Vector<T> values = load(from);
    const auto where = [](auto holds, Marks<T> bits) {
      return xsimd::select(xsimd::batch_bool_cast<Marks<T>>(holds), Bits(bits), Bits(0));
    };
    above |= where(values > cut, Marks<T>{1} << (t + row));
    missing |= where(xsimd::isnan(values), Marks<T>{1} << (t + row));
    at_cut += where(values == cut, 1);
    lowest = xsimd::select(values < lowest, values, lowest);
    highest = xsimd::select(values > highest, values, highest);
  }
  above.store_unaligned(marks.above + i), at_cut.store_unaligned(marks.at_cut + i);
  missing.store_unaligned(marks.missing + i);
  lowest.store_unaligned(marks.lowest + i), highest.store_unaligned(marks.highest + i);
}

// Marking a cell twice does no harm, so the last vector overlaps.
template <class T>
EF_LOOP Index mark_across(const T* x, Index step, Index length, Index cells, CellMarks<T> marks,
                          std::uint32_t* places) {
  constexpr Index width = kWidthOf<T>;
  for (Index i = 0; i < cells; ++i) marks.above[i] = marks.missing[i] = 0;
  Index t = 0;
  for (; t + 4 <= length; t += 4) {
    for (Index i = 0; i < cells; i += width)
      mark_rows<4>(x, step, t, smaller(i, cells - width), marks);
  }
  for (; t < length; ++t) {
    for (Index i = 0; i < cells; i += width)
      mark_rows<1>(x, step, t, smaller(i, cells - width), marks);
  }
  std::uint32_t* next = places;
  for (Index i = 0; i < cells; ++i)
    next = list_bits(marks.above[i], static_cast<std::uint32_t>(i * 8 * sizeof(T)), next);
  return next - places;
}

// Packs the chosen ones of a vector's worth of entries into `out`, and returns their number. It may
// write a whole vector. xsimd's `compress` goes lane by lane on AVX2.
template <class T>
EF_INLINE Index pack(Vector<T> entries, std::uint64_t chosen, T* out) {
  [[maybe_unused]] const Words bits = xsimd::bitwise_cast<std::uint64_t>(entries);
#if defined(__AVX512F__)
  _mm512_storeu_si512(
      out, sizeof(T) == 8 ? _mm512_mask_compress_epi64(bits, static_cast<__mmask8>(chosen), bits)
                          : _mm512_mask_compress_epi32(bits, static_cast<__mmask16>(chosen), bits));
  return __builtin_popcountll(chosen);
#elif defined(__AVX2__)
  static constexpr BitPlaces<32 / sizeof(T), sizeof(T) / 4> places;
  const __m256i packed = _mm256_permutevar8x32_epi32(bits, load(places.of[chosen]));
  _mm256_storeu_si256(reinterpret_cast<__m256i*>(out), packed);
  return __builtin_popcountll(chosen);
#else
  T lanes[kWidthOf<T>];
  entries.store_unaligned(lanes);
  Index count = 0;
  for (Index lane = 0; lane < kWidthOf<T>; count += chosen >> lane++ & 1) out[count] = lanes[lane];
  return count;
#endif
}

EF_LOOP Index keep_above(const double* values, const Index* times, Index n, double cut,
                         double* kept_values, Index* kept_times) {
  Index kept = 0, i = 0;
  for (; i + kWidth <= n; i += kWidth) {
    prefetch_ahead(values + i), prefetch_ahead(times + i);
    const Doubles some = load(values + i);
    const std::uint64_t chosen = (some > Doubles(cut)).mask();
    pack(load_times(times + i), chosen, reinterpret_cast<std::uint64_t*>(kept_times + kept));
    kept += pack(some, chosen, kept_values + kept);
  }
  for (; i < n; ++i) {
    kept_times[kept] = times[i];
    kept += (kept_values[kept] = values[i]) > cut;
  }
  return kept;
}

EF_LOOP Sides split_at(const double* x, Index n, double pivot, double* higher, double* lower) {
  Sides sides{0, 0};
  Index i = 0;
  for (; i + kWidth <= n; i += kWidth) {
    const Doubles some = load(x + i);
    sides.higher += pack(some, (some > Doubles(pivot)).mask(), higher + sides.higher);
    sides.lower += pack(some, (some < Doubles(pivot)).mask(), lower + sides.lower);
  }
  for (; i < n; ++i) {
    const double value = higher[sides.higher] = lower[sides.lower] = x[i];
    sides.higher += value > pivot;
    sides.lower += value < pivot;
  }
  return sides;
}

}  // namespace
}  // namespace ef
