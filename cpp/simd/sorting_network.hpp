// Batcher's bitonic sort, with each lane of the vectors holding one stretch of the final order. All
// but a few of its steps then compare whole vectors, and none branches on the data.
#pragma once

#include "simd/vector.hpp"

namespace ef {
namespace {

using Keys = Vector<std::uint32_t>;
constexpr std::uint32_t kKeyLanes = Keys::size;

EF_INLINE void put_in_order(Keys& low, Keys& high) {
  const Keys least = xsimd::min(low, high);
  // Intel's 512-bit units take one minimum or maximum a cycle, but two of these.
  high = kKeyLanes == 16 ? low ^ high ^ least : xsimd::max(low, high);
  low = least;
}

// Sorts each `Size` rows in a row, by the shortest network for 7 values, less the rows it lacks.
template <int Size>
EF_LOOP void sort_blocks(Keys* rows, Index count) {
  constexpr int pairs[][2] = {{0, 1}, {2, 3}, {4, 5}, {0, 2}, {1, 3}, {4, 6}, {1, 2}, {5, 6},
                              {0, 4}, {1, 5}, {2, 6}, {2, 4}, {3, 5}, {1, 2}, {3, 4}, {5, 6}};
  for (Keys* block = rows; block < rows + count; block += Size) {
    Keys held[Size];
#pragma GCC unroll 8
    for (int i = 0; i < Size; ++i) held[i] = block[i];
#pragma GCC unroll 16
    for (const auto& [low, high] : pairs) {
      if (high < Size) put_in_order(held[low], held[high]);
    }
#pragma GCC unroll 8
    for (int i = 0; i < Size; ++i) block[i] = held[i];
  }
}

// Two steps at once. If `Mirrored`, each run's halves are sorted, and else each run is bitonic.
// After them each quarter of a run is bitonic, and below the next.
template <bool Mirrored>
EF_LOOP void split_in_four(Keys* rows, Index count, Index run) {
  const Index quarter = run / 4;
  for (Keys* start = rows; start < rows + count; start += run) {
    for (Index i = 0; i < quarter; ++i) {
      Keys *first = start + i, *third = start + (Mirrored ? 3 * quarter - 1 - i : 2 * quarter + i);
      Keys a = *first, b = first[quarter], c = *third, d = third[quarter];
      put_in_order(a, Mirrored ? d : c), put_in_order(b, Mirrored ? c : d);
      put_in_order(a, b), put_in_order(c, d);
      *first = a, first[quarter] = b, *third = c, third[quarter] = d;
    }
  }
}

template <bool Mirrored>
EF_LOOP void split_in_two(Keys* rows, Index count, Index run) {
  for (Keys* start = rows; start < rows + count; start += run) {
    for (Index i = 0; i < run / 2; ++i)
      put_in_order(start[i], start[Mirrored ? run - 1 - i : run / 2 + i]);
  }
}

// Sorts each run of rows, whose length is `block` times a power of 2.
template <bool Mirrored>
void merge_runs(Keys* rows, Index count, Index run, Index block) {
  if (run >= 4 * block) {
    split_in_four<Mirrored>(rows, count, run);
    return merge_runs<false>(rows, count, run / 4, block);
  }
  if (run > block) split_in_two<Mirrored>(rows, count, run);
  constexpr decltype(&sort_blocks<4>) by_size[] = {sort_blocks<4>, sort_blocks<5>, sort_blocks<6>,
                                                   sort_blocks<7>};
  by_size[block - 4](rows, count);
}

// Lane i is set beside lane i ^ Bits, and it is the upper one if it has the highest of those bits.
template <std::uint32_t Bits>
struct LanePairs {
  struct Partner {
    static constexpr std::uint32_t get(std::size_t lane, std::size_t) { return lane ^ Bits; }
  };
  struct IsUpper {
    static constexpr bool get(std::size_t lane, std::size_t) { return (lane ^ Bits) < lane; }
  };
  static EF_INLINE Keys partners(Keys x) {
    return xsimd::swizzle(x, xsimd::make_batch_constant<std::uint32_t, Partner, Arch>());
  }
  static EF_INLINE Keys placed(Keys lower, Keys upper) {
    return xsimd::select(xsimd::make_batch_bool_constant<std::uint32_t, IsUpper, Arch>(), upper,
                         lower);
  }
};

template <std::uint32_t Distance>
EF_INLINE Keys split_lanes(Keys x) {
  if constexpr (Distance == 0) {
    return x;
  } else {
    Keys other = LanePairs<Distance>::partners(x);
    put_in_order(x, other);
    return split_lanes<Distance / 2>(LanePairs<Distance>::placed(x, other));
  }
}

// Merges the two sorted halves of each `Group` lanes, and so on until one group is left.
template <std::uint32_t Group>
void merge_lanes(Keys* rows, Index count, Index block) {
  using Mirror = LanePairs<Group - 1>;
  for (Keys *top = rows, *bottom = rows + count - 1; top < bottom; ++top, --bottom) {
    Keys low = *top, high = Mirror::partners(*bottom);
    put_in_order(low, high);
    *top = split_lanes<Group / 4>(Mirror::placed(low, high));
    *bottom = split_lanes<Group / 4>(Mirror::partners(Mirror::placed(high, low)));
  }
  merge_runs<false>(rows, count, count, block);
  if constexpr (Group < kKeyLanes) merge_lanes<2 * Group>(rows, count, block);
}

EF_INLINE void transpose_square(Keys (&square)[kKeyLanes]) {
#if defined(__AVX512F__)  // xsimd goes lane by lane here. Four perfect shuffles do it.
  const Keys lower(0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23), upper = lower + Keys(8);
#pragma GCC unroll 4
  for (int round = 0; round < 4; ++round) {
    Keys shuffled[16];
#pragma GCC unroll 8
    for (int i = 0; i < 8; ++i) {
      shuffled[2 * i] = _mm512_permutex2var_epi32(square[i], lower, square[i + 8]);
      shuffled[2 * i + 1] = _mm512_permutex2var_epi32(square[i], upper, square[i + 8]);
    }
#pragma GCC unroll 16
    for (int i = 0; i < 16; ++i) square[i] = shuffled[i];
  }
#else  // xsimd transposes integers through a cast that breaks the aliasing rules
  Vector<float> floats[kKeyLanes];
  for (Index i = 0; i < kKeyLanes; ++i) floats[i] = xsimd::bitwise_cast<float>(square[i]);
  xsimd::transpose(floats, floats + kKeyLanes);
  for (Index i = 0; i < kKeyLanes; ++i) square[i] = xsimd::bitwise_cast<std::uint32_t>(floats[i]);
#endif
}

// Lays the lanes end to end. The last square overlaps the one before.
EF_LOOP void write_lanes(const Keys* rows, Index count, std::uint32_t* out) {
  for (Index next = 0; next < count; next += kKeyLanes) {
    const Index first = smaller<Index>(next, count - kKeyLanes);
    Keys square[kKeyLanes];
#pragma GCC unroll 16
    for (Index i = 0; i < kKeyLanes; ++i) square[i] = rows[first + i];
    transpose_square(square);
#pragma GCC unroll 16
    for (Index lane = 0; lane < kKeyLanes; ++lane)
      square[lane].store_unaligned(out + lane * count + first);
  }
}

[[maybe_unused]] void sort_by_network(std::uint32_t* keys, Index n) {
  Index scale = 2;
  while (7 * scale * kKeyLanes < n) scale *= 2;
  const Index block = larger<Index>((n - 1) / (scale * kKeyLanes) + 1, 4), count = block * scale;
  Keys rows[kMostNetworkKeys / kKeyLanes];
  auto* cells = reinterpret_cast<std::uint32_t*>(rows);
  __builtin_memcpy(cells, keys, n * sizeof *keys);
  __builtin_memset(cells + n, 0xFF, (count * kKeyLanes - n) * sizeof *keys);
  for (Index run = block; run <= count; run *= 2) merge_runs<true>(rows, count, run, block);
  merge_lanes<2>(rows, count, block);
  if (count >= kKeyLanes) return write_lanes(rows, count, keys);
  for (Index lane = 0; lane * count < n; ++lane) {
    for (Index i = 0; i < smaller(count, n - lane * count); ++i)
      __builtin_memcpy(keys + lane * count + i, cells + i * kKeyLanes + lane, sizeof *keys);
  }
}

}  // namespace
}  // namespace ef
