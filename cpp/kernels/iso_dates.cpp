#include "kernels/iso_dates.hpp"

#include <chrono>

#include "kernels/series.hpp"
#include "runtime/parallel.hpp"

namespace ef {
namespace {

bool read_date(const char* cell, std::int64_t& out) {
  out = INT64_MIN;
  if (cell[0] == 0) return true;
  bool valid = true;
  const auto two_digits = [&](int at, unsigned limit) {
    const auto tens = static_cast<unsigned>(cell[at] - '0'),
               ones = static_cast<unsigned>(cell[at + 1] - '0');
    const bool fits = (tens < 10) & (ones < 10) & (10 * tens + ones < limit);
    valid &= fits;
    return fits ? 10 * tens + ones : 0;
  };
  const std::chrono::year_month_day date{
      std::chrono::year(static_cast<int>(100 * two_digits(0, 100) + two_digits(2, 100))),
      std::chrono::month(two_digits(5, 13)), std::chrono::day(two_digits(8, 32))};
  if (!date.ok() || cell[4] != '-' || cell[7] != '-') return false;
  std::int64_t seconds =
      86400 * std::int64_t{std::chrono::sys_days(date).time_since_epoch().count()};
  int end = 10;
  if ((cell[10] == 'T' || cell[10] == ' ') && cell[13] == ':') {
    seconds += 3600 * two_digits(11, 24) + 60 * two_digits(14, 60);
    end = cell[16] == ':' ? 19 + (cell[19] == 'Z') : 16;
    if (end > 16) seconds += two_digits(17, 60);
  }
  out = seconds * 1'000'000;
  return valid && cell[end] == 0;
}

}  // namespace

bool read_iso_dates(const char* cells, Index count, Index width, std::int64_t* out, int threads) {
  std::atomic<bool> all{true};
  for_each_span(count, kChunk, threads_for(count, threads), [&](Index begin, Index end) {
    for (Index i = begin; i < end && all.load(std::memory_order_relaxed); ++i) {
      if (!read_date(cells + i * width, out[i])) all = false;
    }
  });
  return all;
}

}  // namespace ef
