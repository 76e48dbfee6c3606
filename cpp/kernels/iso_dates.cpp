#include "kernels/iso_dates.hpp"

#include <bit>
#include <chrono>

#include "kernels/series.hpp"
#include "runtime/parallel.hpp"

namespace ef {
namespace {

// The text's bytes as a word, with the first byte lowest.
template <int Bytes>
constexpr std::uint64_t word_of(const char* text) {
  std::uint64_t word = 0;
  if (Bytes == 8 && std::endian::native == std::endian::little && !std::is_constant_evaluated()) {
    std::memcpy(&word, text, Bytes);  // GCC would not merge the loads below
    return word;
  }
#pragma GCC unroll 8
  for (int i = 0; i < Bytes; ++i)
    word |= std::uint64_t{static_cast<unsigned char>(text[i])} << 8 * i;
  return word;
}

// Three two-digit numbers, parted by a mark as in 12:30:00, read all at once.
struct Triple {
  Triple(std::uint64_t word, std::uint64_t zeros) {
    const std::uint64_t digits = word ^ zeros;
    valid =
        ((digits & 0xF0F0FFF0F0FFF0F0) | ((digits + 0x0606000606000606) & 0x1010001010001010)) == 0;
    const std::uint64_t numbers = 10 * digits + (digits >> 8);
    first = numbers & 255, second = numbers >> 24 & 255, third = numbers >> 48 & 255;
  }

  unsigned first, second, third;
  bool valid;
};

// Returns whether the ten bytes are a day.
bool read_midnight(const char* cell, std::int64_t& seconds) {
  using namespace std::chrono;
  const Triple century(word_of<2>(cell), word_of<2>("00"));
  const Triple rest(word_of<8>(cell + 2), word_of<8>("00-00-00"));
  const year_month_day date{year(static_cast<int>(100 * century.first + rest.first)),
                            month(rest.second), day(rest.third)};
  if (!century.valid || !rest.valid || !date.ok()) return false;
  seconds = 86400 * std::int64_t{sys_days(date).time_since_epoch().count()};
  return true;
}

bool read_span(const char* cell, Index count, Index width, std::int64_t* out) {
  const char* known_day = nullptr;  // In a long file, many rows in a row share their day.
  std::int64_t midnight = 0;
  for (Index i = 0; i < count; ++i, cell += width) {
    const auto at = [=](Index j) { return j < width ? cell[j] : '\0'; };
    prefetch_past(cell, 2048);
    out[i] = INT64_MIN;
    if (at(0) == 0) continue;
    if (width < 10) return false;
    if (!known_day || std::memcmp(cell, known_day, 10) != 0) {
      if (!read_midnight(cell, midnight)) return false;
      known_day = cell;
    }
    std::int64_t seconds = midnight;
    int end = 10;
    if (width >= 16 && (cell[10] == 'T' || cell[10] == ' ')) {
      const bool has_seconds = width >= 19 && cell[16] == ':';
      const Triple clock = has_seconds ? Triple(word_of<8>(cell + 11), word_of<8>("00:00:00"))
                                       : Triple(word_of<5>(cell + 11), word_of<5>("00:00"));
      if (!clock.valid || clock.first > 23 || clock.second > 59 || clock.third > 59) return false;
      seconds += 3600 * clock.first + 60 * clock.second + clock.third;
      end = has_seconds ? 19 + (at(19) == 'Z') : 16;
    }
    if (at(end) != 0) return false;
    out[i] = seconds * 1'000'000;
  }
  return true;
}

}  // namespace

bool read_iso_dates(const char* cells, Index count, Index width, std::int64_t* out, int threads) {
  std::atomic<bool> all{true};
  for_each_span(count, kTile, threads_for(count, threads), [&](Index begin, Index end) {
    if (all && !read_span(cells + begin * width, end - begin, width, out + begin)) all = false;
  });
  return all;
}

}  // namespace ef
