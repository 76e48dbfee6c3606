#include "kernels/local_ranks.hpp"

#include "kernels/sort.hpp"
#include "runtime/parallel.hpp"

namespace ef {
namespace {

int wrapped(int day) { return (day + kDaysInYear) % kDaysInYear; }

// Counts by day of the year, with sums over windows of days. Two levels of running totals make an
// addition a few vector instructions, and a sum four reads.
class DayCounter {
 public:
  explicit DayCounter(int reach) {
    for (int day = 0; day < kDaysInYear; ++day) {
      const auto last = static_cast<unsigned>(wrapped(day + reach));
      const auto outside = static_cast<unsigned>(wrapped(day - reach - 1));
      windows_[day] = {last, outside, last <= outside};
    }
  }

  void add(unsigned day) {
    const unsigned block = day / kBlock;
    add_from(block + 1, before_block_);
    add_from(day % kBlock, within_block_[block]);
    ++total_;
  }

  Rank around(unsigned day) const {
    const Window& window = windows_[day];
    return up_to(window.last) - up_to(window.outside) + window.wraps * total_;
  }

 private:
  static constexpr unsigned kBlock = 16, kBlocks = 24;

  struct Window {
    unsigned last, outside;  // These are a window's last day, and the day before its first.
    Rank wraps;
  };

  // Adds 1 to the counts from `first` on.
  template <int Size>
  static void add_from(unsigned first, Rank (&counts)[Size]) {
// Otherwise the loop is unrolled into scalar code before it can be vectorised.
#pragma GCC unroll 1
    for (int i = 0; i < Size; ++i) counts[i] += i >= static_cast<int>(first);
  }

  Rank up_to(unsigned day) const {
    return before_block_[day / kBlock] + within_block_[day / kBlock][day % kBlock];
  }

  alignas(kLine) Rank within_block_[kBlocks][kBlock] = {}, before_block_[kBlocks] = {};
  Rank total_ = 0;
  ByDay<Window> windows_;
};

}  // namespace

ByDay<double> window_sums(const ByDay<double>& values, int reach) {
  std::array<double, 2 * kDaysInYear + 1> before{};
  for (int i = 0; i < kDaysInYear + 2 * reach; ++i)
    before[i + 1] = before[i] + values[wrapped(i - reach)];
  ByDay<double> sums;
  for (int day = 0; day < kDaysInYear; ++day) sums[day] = before[day + 2 * reach + 1] - before[day];
  return sums;
}

void to_local_ranks(double* values, std::span<const Index> days, int reach,
                    const ByDay<double>& pool) {
  const Index n = std::ssize(days);
  ByDay<double> half_step;
  for (int day = 0; day < kDaysInYear; ++day) half_step[day] = 0.5 / pool[day];
  const Buffer<double> sorted(n);
  const Buffer<Rank> order(n);
  const bool is_untied =
      sort_descending(values, n, sorted.data(), order.data(), 1, {nullptr, false});
  // The scattered reads and writes have loops of their own, where they do not wait for the counts.
  const Buffer<std::uint16_t> day_at(n);
  for (Index i = 0; i < n; ++i) day_at[i] = static_cast<std::uint16_t>(days[order[i]]);
  const Buffer<Index> twice_above(n);  // A tie counts once, and so does the value itself.
  DayCounter above(reach);
  for (Index first = 0, end = 0; first < n; first = end) {
    poll_at(first);
    while (++end < n && !is_untied && sorted[end] == sorted[first]) {
    }
    if (end == first + 1) {
      twice_above[first] = 2 * Index{above.around(day_at[first])} + 1;
      above.add(day_at[first]);
      continue;
    }
    for (Index i = first; i < end; ++i) twice_above[i] = above.around(day_at[i]);
    for (Index i = first; i < end; ++i) above.add(day_at[i]);
    for (Index i = first; i < end; ++i) twice_above[i] += above.around(day_at[i]);
  }
  for (Index i = 0; i < n; ++i)
    values[order[i]] = 1 - static_cast<double>(twice_above[i]) * half_step[day_at[i]];
}

}  // namespace ef
