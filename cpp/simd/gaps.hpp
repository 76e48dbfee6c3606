// Lists of exceedances, and sums over the gaps between them.
#pragma once

#include "simd/filters.hpp"

namespace ef {
namespace {

template <class Entry>
constexpr int kHalf = 4 * sizeof(Entry);

template <class Entry>
EF_LOOP Index keep_leading(const Entry* entries, Index n, Index count, Entry* out) {
  using Signed = std::make_signed_t<Entry>;
  constexpr Entry lower_half = (Entry{1} << kHalf<Entry>)-1;
  const Vector<Signed> limit(static_cast<Signed>(count));
  Index kept = 0, i = 0;
  for (; i + kWidthOf<Entry> <= n; i += kWidthOf<Entry>) {
    const Vector<Entry> some = load(entries + i);
    const auto leads = xsimd::bitwise_cast<Signed>(some & Vector<Entry>(lower_half)) < limit;
    kept += pack(some, leads.mask(), out + kept);
  }
  for (; i < n; ++i) kept += static_cast<Index>((out[kept] = entries[i]) & lower_half) < count;
  return kept;
}

template <class Entry>
EF_LOOP Index list_leading(const Rank* __restrict above, Index n, Index first, Index count,
                           Entry* __restrict out) {
  constexpr Index tile = 256;
  Index kept = 0;
  for (Index start = 0; start < n; start += tile) {
    alignas(kLine) Entry entries[tile];
    const Index size = smaller(tile, n - start);
    for (Index i = 0; i < size; i += kLine / sizeof(Rank)) prefetch_ahead(above + start + i);
    auto time = static_cast<Entry>(first + start);
    for (Index i = 0; i < size; ++i) entries[i] = time++ << kHalf<Entry> | above[start + i];
    kept += keep_leading(entries, size, count, out + kept);
  }
  return kept;
}

template <class Entry>
Entry gap_squares(const Entry* entries, Index n, int shift) {
  Entry squares = 0;
  for (Index i = 1; i < n; ++i) {
    const Entry gap = static_cast<std::uint32_t>((entries[i] >> shift) - (entries[i - 1] >> shift));
    squares += gap * gap;
  }
  return squares;
}

template <class Entry>
Tally long_gaps(const Entry* entries, Index n, int shift, Index length) {
  using Signed = std::make_signed_t<Entry>;
  const auto limit = static_cast<Signed>(smaller<Index>(length, Entry(-1) / 2));
  Signed count = 0, sum = 0;
  for (Index i = 1; i < n; ++i) {
    const auto gap = static_cast<Signed>((entries[i] >> shift) - (entries[i - 1] >> shift));
    const Signed is_long = -static_cast<Signed>(gap > limit);
    count -= is_long;
    sum += gap & is_long;
  }
  return {count, sum};
}

template <class Entry>
Index block_openers(const Entry* entries, Index n, int shift, Index start, Index end,
                    Index length) {
  const auto blocks = static_cast<std::int32_t>((end - start) / length);
  const auto block_of = [=](Index i) {
    const auto since_start =
        static_cast<std::int32_t>((entries[i] >> shift) - static_cast<Entry>(start));
    return static_cast<std::int32_t>(since_start / static_cast<double>(length));
  };
  std::int32_t count = 0;
  for (Index i = 1; i < n; ++i) {
    const auto before = block_of(i - 1), own = block_of(i);
    count += (before < own) & (own < blocks);
  }
  return count;
}

template <class Entry>
constexpr GapLoops<Entry> kGapLoops{list_leading<Entry>, keep_leading<Entry>, gap_squares<Entry>,
                                    long_gaps<Entry>, block_openers<Entry>};

}  // namespace
}  // namespace ef
