#include "kernels/log_moments.hpp"

#include <numeric>
#include <queue>

#include "kernels/sort.hpp"
#include "runtime/dispatch.hpp"
#include "runtime/parallel.hpp"

namespace ef {
namespace {

// The middle of a growing list. The first answer costs a sort, and later ones a heap step a value.
class RunningMiddle {
 public:
  void add(double value) {
    if (lower_.empty()) return pending_.push_back(value);
    value <= lower_.top() ? lower_.push(value) : upper_.push(value);
    if (lower_.size() > upper_.size() + 1) move_top(lower_, upper_);
    if (upper_.size() > lower_.size()) move_top(upper_, lower_);
  }

  std::pair<double, double> middle(bool last) {
    if (lower_.empty()) {
      const Index n = std::ssize(pending_);
      if (n == 0) return {kNaN, kNaN};
      const Buffer<double> sorted(n);
      const Buffer<Rank> order(n);
      sort_descending(pending_.data(), n, sorted.data(), order.data(), 1);
      if (last) return {sorted[n / 2], sorted[(n - 1) / 2]};
      upper_ = Upper(sorted.data(), sorted.data() + n / 2);
      lower_ = Lower(sorted.data() + n / 2, sorted.data() + n);
    }
    return {lower_.top(), lower_.size() > upper_.size() ? lower_.top() : upper_.top()};
  }

 private:
  using Lower = std::priority_queue<double>;
  using Upper = std::priority_queue<double, std::vector<double>, std::greater<>>;

  static void move_top(auto& from, auto& to) {
    to.push(from.top());
    from.pop();
  }

  std::vector<double> pending_;
  Lower lower_;
  Upper upper_;
};

}  // namespace

void log_moments(std::span<const double> descending, std::span<const Index> tops,
                 Index median_floor, Fields out, Index first_cell) {
  const Index positive =
      std::ranges::partition_point(descending, [](double x) { return x > 0; }) - descending.begin();
  const Index last =
      std::max<Index>(std::min(std::max(std::ranges::max(tops), median_floor), positive - 1), 0);
  const Buffer<double> first(last + 1), second(last + 1), shape(last + 1);
  double* steps = shape.data();  // each is read before its place is needed
  for (Index i = 1; i <= last; ++i) steps[i] = descending[i - 1] / descending[i];
  simd().log(steps + 1, last, steps + 1);

  // Power sums of the distances to the next value down. Moving that base adds positive terms only,
  // so nothing cancels.
  double p1 = 0, p2 = 0, p3 = 0, p4 = 0;
  for (Index i = 1; i <= last; ++i) {
    poll_at(i);
    const double d = steps[i], k = static_cast<double>(i), kd = k * d;
    p4 += d * (4 * p3 + d * (6 * p2 + d * (4 * p1 + kd)));
    p3 += d * (3 * p2 + d * (3 * p1 + kd));
    p2 += d * (2 * p1 + kd);
    p1 += kd;
    const double share = 1 / k, m1 = p1 * share, m2 = p2 * share, square = m1 * m1;
    const double third = p3 * share - 6 * square * m1;
    first[i] = m1;
    second[i] = m2;
    shape[i] = 0.75 * (p4 * share - 24 * square * square) * (m2 - 2 * square) / (third * third);
  }

  std::vector<Index> order(tops.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](Index j) { return tops[j]; });
  RunningMiddle shapes;
  Index i = 2;
  for (const Index j : order) {
    const Index top = tops[j], cell = first_cell + j;
    for (int field = 0; field < kLogMomentFields; ++field) out(field, cell) = kNaN;
    if (top > last) continue;
    out(0, cell) = first[top];
    out(1, cell) = second[top];
    if (median_floor == 0) continue;
    for (; i <= std::min(std::max(top, median_floor), last); ++i) {
      poll_at(i);
      if (shape[i] > 2.0 / 3 && shape[i] < 0.75) shapes.add(shape[i]);
    }
    std::tie(out(2, cell), out(3, cell)) = shapes.middle(j == order.back());
  }
}

}  // namespace ef
