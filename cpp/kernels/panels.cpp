#include "kernels/panels.hpp"

#include <numeric>

#include "runtime/dispatch.hpp"
#include "runtime/parallel.hpp"

namespace ef {
namespace {

// A panel is two lines wide while that fits the second-level cache, then one, and at last less.
constexpr Index kCache = Index{1} << 20, kLargestPanel = Index{1} << 25;
// The lists of this many cells should stay in the second-level cache.
constexpr Index kWidestStrip = 256;

Index item_size(const Batch& x) { return x.first.is_float ? sizeof(float) : sizeof(double); }

// The batch's axes from the slowest in memory to the fastest, without those of length 1.
std::vector<std::size_t> memory_order(const Batch& x) {
  std::vector<std::size_t> axes;
  for (std::size_t axis = 0; axis < x.shape.size(); ++axis) {
    if (x.shape[axis] > 1) axes.push_back(axis);
  }
  const auto pace = [&](std::size_t axis) {
    return x.strides[axis] == 0 ? INT64_MAX : std::abs(x.strides[axis]);
  };
  std::stable_sort(axes.begin(), axes.end(), [&](auto a, auto b) { return pace(a) > pace(b); });
  return axes;
}

Batch with_axes(const Batch& x, std::span<const std::size_t> axes) {
  Batch ordered{x.first, {}, {}, x.rows};
  for (const std::size_t axis : axes) {
    ordered.shape.push_back(x.shape[axis]);
    ordered.strides.push_back(x.strides[axis]);
  }
  return ordered;
}

// The number in x of a row of with_axes(x, axes).
Index original_row(const Batch& x, std::span<const std::size_t> axes, Index row) {
  Index original = 0;
  for (std::size_t i = axes.size(); i-- > 0; row /= x.shape[axes[i]]) {
    const auto later = x.shape.begin() + static_cast<Index>(axes[i]) + 1;
    original +=
        row % x.shape[axes[i]] * std::accumulate(later, x.shape.end(), Index{1}, std::multiplies{});
  }
  return original;
}

class Panel {
 public:
  explicit Panel(const Batch& x) : x_(x), copies_(is_time_major(x)), size_(item_size(x)) {
    // The pitch is an odd number of lines, or the rows would compete for the same few sets of the
    // cache.
    pitch_ = (ceil_div(x.length() * size_, kLine) | 1) * kLine;
  }

  void load(Index first, Index count) {
    first_ = first;
    if (!copies_) return;
    memory_.reserve(count * pitch_);
    x_.first.is_float ? transpose<float>(count) : transpose<double>(count);
  }

  Series operator[](Index row) const {
    if (!copies_) return x_[row];
    return {memory_.data() + (row - first_) * pitch_, x_.length(), size_, x_.first.is_float};
  }

 private:
  template <class T>
  void transpose(Index count) {
    const Series from = x_[first_];
    // Panels are cut to suit one batch, so its companion's rows may lie in any order.
    bool adjacent = from.stride % size_ == 0;
    for (Index i = 1; i < count; ++i) adjacent &= x_[first_ + i].data - from.data == i * size_;
    for_each_span(from.size, adjacent ? kChunk : 256, 1, [&](Index begin, Index end) {
      T* to = reinterpret_cast<T*>(memory_.data()) + begin;
      if (adjacent) {
        return loops<T>().transpose(&from.at<T>(begin), from.stride / size_, end - begin, count, to,
                                    pitch_ / size_);
      }
      for (Index i = 0; i < count; ++i, to += pitch_ / size_) {
        const Series series = x_[first_ + i];
        for (Index t = begin; t < end; ++t) to[t - begin] = series.at<T>(t);
      }
    });
  }

  const Batch& x_;
  bool copies_;
  Index size_, pitch_, first_ = 0;
  Scratch<char> memory_;
};

// The first row of each panel, then the number of rows. Panels end at the ends of cache lines.
std::vector<Index> panel_starts(const Batch& x, Index width) {
  std::vector<Index> starts;
  const Index run = evenly_spaced_rows(x), size = item_size(x);
  for (Index row = 0; row < x.rows;) {
    starts.push_back(row);
    const auto address = reinterpret_cast<std::uintptr_t>(x[row].data);
    const bool aligns = width * size >= kLine && x.strides.back() == size;
    const Index past_line = aligns ? static_cast<Index>(address % kLine) / size : 0;
    row += std::min(width - past_line, run - row % run);
  }
  starts.push_back(x.rows);
  return starts;
}

}  // namespace

bool is_time_major(const Batch& x) {
  for (std::size_t axis = 0; axis < x.shape.size(); ++axis) {
    const Index step = std::abs(x.strides[axis]);
    if (x.shape[axis] > 1 && step > 0 && step < std::abs(x.first.stride)) return true;
  }
  return false;
}

Index evenly_spaced_rows(const Batch& x) {
  Index run = 1;
  for (std::size_t axis = x.shape.size(); axis-- > 0;) {
    if (x.shape[axis] > 1 && x.strides[axis] != run * x.strides.back()) break;
    run *= x.shape[axis];
  }
  return run;
}

Index adjacent_series(const Batch& x) {
  const Batch ordered = with_axes(x, memory_order(x));
  const bool adjacent = !ordered.shape.empty() && ordered.strides.back() == item_size(x) &&
                        x.first.stride % item_size(x) == 0;
  return adjacent ? evenly_spaced_rows(ordered) : 1;
}

void for_each_strip(const Batch& x, Index work, int threads,
                    const std::function<void(const Strip&)>& body) {
  const std::vector<std::size_t> axes = memory_order(x);
  const Batch ordered = with_axes(x, axes);
  const Index run = adjacent_series(x), runs = x.rows / run, useful = threads_for(work, threads);
  const Index per_run = std::min(std::max(ceil_div(run, kWidestStrip), ceil_div(useful, runs)),
                                 run / kNarrowestStrip);
  parallel_for(runs * per_run, static_cast<int>(useful), [&](Index number) {
    const auto start = [&](Index strip) {
      return strip / per_run * run + strip % per_run * run / per_run;
    };
    Strip strip{ordered[start(number)], {}};
    for (Index row = start(number); row < start(number + 1); ++row)
      strip.numbers.push_back(original_row(x, axes, row));
    body(strip);
  });
}

void for_each_series(const Batch& x, Index work, int threads,
                     const std::function<void(const Row&)>& body, const Batch* companion) {
  const Batch& lead = companion && !is_time_major(x) ? *companion : x;
  const int useful = threads_for(work, threads);
  const Index lines = 2 * kLine * x.length() <= kCache ? 2 : 1;
  const Index width = std::min({lines * kLine / item_size(lead), ceil_div(x.rows, useful),
                                kLargestPanel / std::max<Index>(x.length() * item_size(lead), 1)});
  if (width < 2 || !is_time_major(lead)) {
    return for_each_row(x.rows, work, threads, [&](Index row, int left) {
      body({row, x[row], companion ? (*companion)[row] : Series{}, left});
    });
  }
  const std::vector<std::size_t> axes = memory_order(lead);
  const Batch ordered = with_axes(x, axes), second = with_axes(companion ? *companion : x, axes);
  const std::vector<Index> starts = panel_starts(&lead == &x ? ordered : second, width);
  const Index panels = std::ssize(starts) - 1;
  const Index step = useful > 1 ? ceil_div(panels, 4 * Index{useful}) : panels;
  for_each_span(panels, step, useful, [&](Index begin, Index end) {
    Panel values(ordered), companions(second);
    for (Index panel = begin; panel < end; ++panel) {
      const Index first = starts[panel], count = starts[panel + 1] - first;
      values.load(first, count);
      if (companion) companions.load(first, count);
      for (Index row = first; row < first + count; ++row) {
        poll();
        body({original_row(x, axes, row), values[row], companion ? companions[row] : Series{}, 1});
      }
    }
  });
}

}  // namespace ef
