#include "kernels/hill.hpp"

#include <cmath>
#include <queue>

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

constexpr double kLeastShape = 2.0 / 3, kMostShape = 0.75;

bool is_usable(double shape) { return shape > kLeastShape && shape < kMostShape; }

// The two middle values of a fixed list, by selection. It overwrites the list and `scratch`.
std::pair<double, double> middle_of_usable(double* shapes, Index count, double* scratch) {
  const Index high = simd().split_at(shapes, count, kLeastShape, shapes, scratch).higher;
  const Index usable = simd().split_at(shapes, high, kMostShape, scratch, shapes).lower;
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

double rho_of(double shape) { return (6 * shape - 4 + std::sqrt(3 * shape - 2)) / (4 * shape - 3); }

// rho falls as the shape S rises, so the middle shapes give the median of rho.
HillEstimate corrected(double m1, double m2, std::pair<double, double> middle_shapes) {
  const double rho = (rho_of(middle_shapes.first) + rho_of(middle_shapes.second)) / 2;
  const double gamma = m1 - (m2 - 2 * (m1 * m1)) * (1 - rho) / (2 * m1 * rho);
  return gamma > 0 && std::isfinite(gamma) ? HillEstimate{gamma, 1} : HillEstimate{m1, 0};
}

}  // namespace

void hill_estimates(std::span<const double> descending, std::span<const Index> tops,
                    Index median_floor, HillEstimate* out) {
  const auto wanted = descending.first(
      std::min<std::size_t>(std::max(longest_of(tops), median_floor) + 1, descending.size()));
  const auto is_positive = [](double x) { return x > 0; };
  const Index positive =
      wanted.empty() || is_positive(wanted.back())
          ? std::ssize(wanted)
          : std::partition_point(wanted.begin(), wanted.end(), is_positive) - wanted.begin();
  const Index last = std::max<Index>(positive - 1, 0);
  const Buffer<double> columns(4 * (last + 1));
  const auto column = [&](int power) { return &columns[(power - 1) * (last + 1)]; };
  double *first = column(1), *second = column(2), *third = column(3), *shape = column(4);
  first[0] = second[0] = third[0] = shape[0] = 0;
  double fourth = 0;
  for_each_span(last, kChunk, 1, [&](Index begin, Index end) {
    const double kept = std::exchange(shape[begin], fourth);
    simd().tail_power_sums(descending.data(), {first, second, third, shape}, begin + 1, end + 1);
    fourth = shape[end], shape[begin] = kept;
    if (median_floor > 0) simd().tail_shapes(first, second, third, shape, begin + 1, end + 1);
  });

  RunningMiddle shapes;
  Index i = 2;
  for (const Index j : ascending_order(tops)) {
    const Index top = tops[j];
    out[j] = {kNaN, 0};
    if (top > last) continue;
    const double m1 = out[j].gamma = first[top] / static_cast<double>(top);
    const double m2 = second[top] / static_cast<double>(top);
    if (median_floor == 0) continue;
    if (tops.size() == 1) {
      out[j] = corrected(m1, m2, middle_of_usable(shape + 2, last - 1, first));
      return;
    }
    for (; i <= std::min(std::max(top, median_floor), last); ++i) {
      poll_at(i);
      if (is_usable(shape[i])) shapes.add(shape[i]);
    }
    out[j] = corrected(m1, m2, shapes.middle());
  }
}

}  // namespace ef
