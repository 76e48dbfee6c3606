#include "kernels/log_moments.hpp"

#include <numeric>
#include <queue>
#include <tuple>

#include "kernels/sort.hpp"
#include "runtime/dispatch.hpp"
#include "runtime/parallel.hpp"

namespace ef {
namespace {

// The two middle values of a growing list, in two heaps.
class RunningMiddle {
 public:
  void add(double value) {
    lower_.empty() || value <= lower_.top() ? lower_.push(value) : upper_.push(value);
    if (lower_.size() > upper_.size() + 1) move_top(lower_, upper_);
    if (upper_.size() > lower_.size()) move_top(upper_, lower_);
  }

  std::pair<double, double> middle() const {
    if (lower_.empty()) return {kNaN, kNaN};
    return {lower_.top(), lower_.size() > upper_.size() ? lower_.top() : upper_.top()};
  }

 private:
  static void move_top(auto& from, auto& to) {
    to.push(from.top());
    from.pop();
  }

  std::priority_queue<double> lower_;
  std::priority_queue<double, std::vector<double>, std::greater<>> upper_;
};

bool is_usable(double shape) { return (shape > 2.0 / 3) & (shape < 0.75); }

// The same for one list, which is faster by selection. It overwrites the list and `scratch`.
std::pair<double, double> middle_of_usable(double* shapes, Index count, double* scratch) {
  Index usable = 0;
  for (Index i = 0; i < count; ++i) usable += is_usable(shapes[usable] = shapes[i]);
  if (usable == 0) return {kNaN, kNaN};
  const double upper = select_descending(shapes, usable, (usable - 1) / 2, scratch);
  if (usable % 2) return {upper, upper};
  Index reaching = 0;
  double next = 0;
  for (Index i = 0; i < usable; ++i) {
    reaching += shapes[i] >= upper;
    next = std::max(next, shapes[i] * (shapes[i] < upper));
  }
  return {reaching > usable / 2 ? upper : next, upper};
}

}  // namespace

void log_moments(std::span<const double> descending, std::span<const Index> tops,
                 Index median_floor, Fields out, Index first_cell) {
  const Index positive =
      std::ranges::partition_point(descending, [](double x) { return x > 0; }) - descending.begin();
  const Index last =
      std::max<Index>(std::min(std::max(std::ranges::max(tops), median_floor), positive - 1), 0);
  const Buffer<double> columns(4 * (last + 1));
  const auto column = [&](int power) { return &columns[(power - 1) * (last + 1)]; };
  double *first = column(1), *second = column(2), *third = column(3), *shape = column(4);
  double* steps = shape;  // each is read before its place is needed
  for (Index i = 1; i <= last; ++i) steps[i] = descending[i - 1] / descending[i];
  simd().log(steps + 1, last, steps + 1);

  // Power sums of the distances to the next value down. Moving that base adds positive terms only,
  // so nothing cancels.
  double p1 = 0, p2 = 0, p3 = 0, p4 = 0;
  for_each_span(last, kChunk, 1, [&](Index begin, Index end) {
    double s1 = p1, s2 = p2, s3 = p3, s4 = p4, k = static_cast<double>(begin);
    for (Index i = begin + 1; i <= end; ++i) {
      const double d = steps[i], kd = ++k * d;
      shape[i] = s4 += d * (4 * s3 + d * (6 * s2 + d * (4 * s1 + kd)));
      third[i] = s3 += d * (3 * s2 + d * (3 * s1 + kd));
      second[i] = s2 += d * (2 * s1 + kd);
      first[i] = s1 += kd;
    }
    p1 = s1, p2 = s2, p3 = s3, p4 = s4;
    if (median_floor > 0) simd().tail_shapes(first, second, third, shape, begin + 1, end + 1);
  });

  std::vector<Index> order(tops.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](Index j) { return tops[j]; });
  RunningMiddle shapes;
  Index i = 2;
  for (const Index j : order) {
    const Index top = tops[j], cell = first_cell + j;
    for (int field = 0; field < kLogMomentFields; ++field) out(field, cell) = kNaN;
    if (top > last) continue;
    out(0, cell) = first[top] / static_cast<double>(top);
    out(1, cell) = second[top] / static_cast<double>(top);
    if (median_floor == 0) continue;
    if (tops.size() == 1) {
      std::tie(out(2, cell), out(3, cell)) = middle_of_usable(shape + 2, last - 1, first);
      return;
    }
    for (; i <= std::min(std::max(top, median_floor), last); ++i) {
      poll_at(i);
      if (is_usable(shape[i])) shapes.add(shape[i]);
    }
    std::tie(out(2, cell), out(3, cell)) = shapes.middle();
  }
}

}  // namespace ef
