#include "kernels/iso_dates.hpp"

#include <chrono>

#include "kernels/series.hpp"
#include "runtime/parallel.hpp"

namespace ef {
namespace {

class DateReader {
 public:
  bool read(const char* cell, Index width, std::int64_t& out) {
    const auto at = [=](Index i) { return i < width ? cell[i] : '\0'; };
    out = INT64_MIN;
    if (at(0) == 0) return true;
    if (width < 10) return false;
    // In a long file, many rows in a row share their day.
    if (std::memcmp(cell, day_, sizeof day_) != 0) read_day(cell);
    std::int64_t seconds = midnight_;
    int end = 10;
    if (width >= 16 && (cell[10] == 'T' || cell[10] == ' ') && cell[13] == ':') {
      seconds += 3600 * two_digits(cell + 11, 24) + 60 * two_digits(cell + 14, 60);
      end = width >= 19 && cell[16] == ':' ? 19 + (at(19) == 'Z') : 16;
      if (end > 16) seconds += two_digits(cell + 17, 60);
    }
    out = seconds * 1'000'000;
    return valid_ && at(end) == 0;
  }

 private:
  unsigned two_digits(const char* text, unsigned limit) {
    const auto tens = static_cast<unsigned>(text[0] - '0');
    const auto ones = static_cast<unsigned>(text[1] - '0');
    if (tens < 10 && ones < 10 && 10 * tens + ones < limit) return 10 * tens + ones;
    valid_ = false;
    return 0;
  }

  void read_day(const char* cell) {
    using namespace std::chrono;
    const year_month_day date{
        year(static_cast<int>(100 * two_digits(cell, 100) + two_digits(cell + 2, 100))),
        month(two_digits(cell + 5, 13)), day(two_digits(cell + 8, 32))};
    valid_ &= date.ok() && cell[4] == '-' && cell[7] == '-';
    if (valid_) midnight_ = 86400 * std::int64_t{sys_days(date).time_since_epoch().count()};
    std::memcpy(day_, cell, sizeof day_);
  }

  char day_[10] = {};
  std::int64_t midnight_ = 0;
  bool valid_ = true;
};

}  // namespace

bool read_iso_dates(const char* cells, Index count, Index width, std::int64_t* out, int threads) {
  std::atomic<bool> all{true};
  for_each_span(count, kTile, threads_for(count, threads), [=, &all](Index begin, Index end) {
    DateReader reader;
    bool fine = all;
    for (Index i = begin; i < end && fine; ++i)
      fine = reader.read(cells + i * width, width, out[i]);
    if (!fine) all = false;
  });
  return all;
}

}  // namespace ef
