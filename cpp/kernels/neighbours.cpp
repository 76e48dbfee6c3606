// Selection runs on the closeness, minus the squared distance. Only the nearest states get a
// logarithm. Where a matrix product gave the closeness, each one whose rounding could matter is
// computed again directly.
#include "kernels/neighbours.hpp"

#include <cmath>

#include "kernels/order.hpp"
#include "kernels/sort.hpp"
#include "runtime/parallel.hpp"

namespace ef {
namespace {

// A closeness is kept if it is this many times the bound on its error.
constexpr double kTrusted = 1e9;

// One state's closeness to every reference state.
struct Closeness {
  double* values;
  Index size;
  double error;  // This bounds the rounding error of each closeness.
  std::function<double(Index)> exact;
  Index left_out = 0;  // This many states have the closeness -inf.
};

// The reference states within some steps of one of them, itself included.
struct Window {
  Index first = 0, itself = -1, end = 0;
};

Window window_around(std::span<const Index> times, Index itself, Index steps) {
  if (itself < 0) return {};
  return {std::lower_bound(times.begin(), times.end(), times[itself] - steps) - times.begin(),
          itself,
          std::upper_bound(times.begin(), times.end(), times[itself] + steps) - times.begin()};
}

Closeness without(Closeness row, const Window& window) {
  for (Index j = window.first; j < window.end; ++j) {
    if (j != window.itself) row.values[j] = -kInf, ++row.left_out;
  }
  return row;
}

class FieldReader {
 public:
  explicit FieldReader(const Field& field)
      : field_(field), size_(std::ssize(field.reference_rows)) {
    if (field.by_cell) return;
    largest_norm_ = *std::max_element(field.reference_norms, field.reference_norms + size_);
  }

  Closeness closeness(Index state) {
    const Index cells = field_.states.length();
    const double* own = field_.states[field_.state_rows[state]].read(0, cells, own_);
    if (field_.by_cell) {
      double* values = direct_.reserve(size_);
      for_each_span(size_, kTile, 1, [&](Index begin, Index end) {
        std::fill(values + begin, values + end, 0.0);
        const double* column = field_.by_cell;
        for (Index cell = 0; cell < cells; ++cell) {
          if (field_.weights[cell] == 0) continue;
          simd().subtract_squares(column + begin, end - begin, own[cell], field_.weights[cell],
                                  values + begin);
          column += size_;
        }
      });
      return {values, size_, 0, [values](Index j) { return values[j]; }};
    }
    double* values = field_.products + state * size_;
    const double norm = field_.state_norms[state], *norms = field_.reference_norms;
    for (Index j = 0; j < size_; ++j) values[j] = 2 * values[j] - (norm + norms[j]);
    const double error = static_cast<double>(cells + 16) * 0x1p-52 * (norm + largest_norm_);
    return {values, size_, error, [this, own, cells](Index j) {
              const double* other =
                  field_.reference[field_.reference_rows[j]].read(0, cells, other_);
              double sum = 0;
              for (Index cell = 0; cell < cells; ++cell) {
                const double step = own[cell] - other[cell], weight = field_.weights[cell];
                sum += weight > 0 ? weight * (step * step) : 0;
              }
              return -sum;
            }};
  }

 private:
  const Field& field_;
  Index size_;
  double largest_norm_ = 0;
  Buffer<double> own_, other_;
  Scratch<double> direct_;
};

// Every state that can be among the `count` nearest, in time order.
Found shortlist(const Closeness& row, Index count) {
  const Series all = Series::of(row.values, row.size);
  const double bound = bound_on_largest(all, std::min(count, row.size)) - 2 * row.error;
  Found found = find_above(all, std::nextafter(bound, -kInf), {true, true, false}, 1);
  for (Index i = 0; row.error > 0 && i < found.values.size(); ++i) {
    if (-found.values[i] < kTrusted * row.error) found.values[i] = row.exact(found.times[i]);
  }
  return found;
}

struct Nearest {
  std::vector<Index> times;  // These are the times of the exceedances.
  double excess = kNaN;
  Index repeats = 0;
};

Nearest nearest(const Closeness& row, double p) {
  const Index last = row.size - row.left_out - 1;
  const double position = static_cast<double>(last) * p, weight = position - std::floor(position);
  // The quantile's lower end has this many states above it.
  const Index depth = last - static_cast<Index>(position);
  Nearest near;
  Found listed;
  // A state at distance 0 counts as the farthest, so each makes room for one more.
  for (Index allowed = 1; allowed > 0; allowed = near.repeats > allowed ? near.repeats : 0) {
    listed = shortlist(row, depth + 1 + allowed);
    near.repeats = std::count(listed.values.data(), listed.values.data() + listed.values.size(), 0);
  }
  const std::span<double> values(listed.values.data(), listed.values.size());
  if (depth == 0 || depth + near.repeats >= std::ssize(values)) return near;
  const Buffer<double> scratch(2 * std::ssize(values));
  double low, high;
  const auto select = [&] {
    low =
        select_descending(values.data(), std::ssize(values), near.repeats + depth, scratch.data());
    Index higher = 0;
    high = 0;
    for (const double value : values)
      higher += value > low, high = std::min(high, value > low ? value : 0);
    if (higher < near.repeats + depth) high = low;
  };
  select();
  if (row.error > 0 && high - low < 4 * row.error) {  // Rounding may have made or broken a tie.
    for (Index i = 0; i < std::ssize(values); ++i) {
      if (std::abs(values[i] - low) <= 8 * row.error) values[i] = row.exact(listed.times[i]);
    }
    select();
  }

  Index count = 0;
  for (Index i = 0; i < std::ssize(values); ++i) {
    listed.times[count] = listed.times[i];
    scratch[count] = values[i] / low;
    count += Index{values[i] > low} & Index{values[i] < 0};
  }
  simd().log(scratch.data(), count, scratch.data());
  const double sum = std::accumulate(scratch.data(), scratch.data() + count, 0.0);
  near.excess = (static_cast<double>(count) * weight * std::log(high / low) - sum) / 2;
  near.times.assign(listed.times.data(), listed.times.data() + count);
  return near;
}

void write_analogues(const Closeness& row, Index itself, std::span<Index> out) {
  const Found listed = shortlist(row, std::ssize(out) + 1);
  std::vector<std::pair<double, Index>> others;  // They are ordered by distance, then by time.
  for (Index i = 0; i < listed.times.size(); ++i) {
    if (listed.times[i] != itself)
      others.emplace_back(-row.exact(listed.times[i]), listed.times[i]);
  }
  std::sort(others.begin(), others.end());
  for (std::size_t i = 0; i < out.size(); ++i) out[i] = i < others.size() ? others[i].second : -1;
}

// Each field's distances are divided by their norm, and the two make the legs of a right triangle.
Closeness joint(const Closeness& x, const Closeness& y, double* values) {
  const auto weight_of = [](const Closeness& row) {
    double sum;
    simd().block_sum(row.values, 1, row.size, &sum);
    return sum < 0 ? -1 / sum : 0;
  };
  const double a = weight_of(x), b = weight_of(y);
  for (Index j = 0; j < x.size; ++j) values[j] = a * x.values[j] + b * y.values[j];
  return {values, x.size, a * x.error + b * y.error,
          [&x, &y, a, b](Index j) { return a * x.exact(j) + b * y.exact(j); }};
}

LocalSums sums_of(const Nearest& near, std::span<const Index> segment_of) {
  LocalSums sums{};
  sums.exceedances = static_cast<double>(near.times.size());
  sums.excess = near.excess;
  sums.repeats = static_cast<double>(near.repeats);
  for (std::size_t i = 1; i < near.times.size(); ++i) {
    const Index before = near.times[i - 1], after = near.times[i];
    if (!segment_of.empty() && segment_of[before] != segment_of[after]) continue;
    ++sums.gaps;
    sums.long_gaps += after - before > 1;
    sums.gap_excess += static_cast<double>(after - before - 1);
  }
  return sums;
}

}  // namespace

void local_sums(std::span<const Field> fields, const Neighbourhoods& request, LocalSums* out,
                Index* analogues) {
  FieldReader first(fields.front()), second(fields.back());
  Buffer<double> combined;
  for (Index state = 0; state < std::ssize(fields[0].state_rows); ++state) {
    poll();
    const Index itself = request.first_state < 0 ? -1 : request.first_state + state;
    const Window excluded = window_around(request.times, itself, request.exclude);
    const auto describe = [&](const Closeness& all) {
      const Closeness row = without(all, excluded);
      const Nearest near = nearest(row, request.quantile);
      out[state] = sums_of(near, request.segment_of);
      // By chance, at most one neighbour in twenty would lie within this reach.
      const Index reach = std::min(std::ssize(near.times), row.size / 40);
      const Window beside = window_around(request.times, itself, request.exclude + reach);
      for (const Index j : near.times)
        out[state].near_in_time += j >= beside.first && j < beside.end;
      if (request.analogues == 0) return;
      write_analogues(row, itself,
                      std::span(analogues + state * request.analogues, request.analogues));
    };
    const Closeness x = first.closeness(state);
    if (fields.size() == 1) {
      describe(x);
      continue;
    }
    const Closeness y = second.closeness(state);
    describe(joint(x, y, combined.reserve(x.size)));
    const auto near_x = nearest(without(x, excluded), request.quantile).times,
               near_y = nearest(without(y, excluded), request.quantile).times;
    std::vector<Index> both;
    std::set_intersection(near_x.begin(), near_x.end(), near_y.begin(), near_y.end(),
                          std::back_inserter(both));
    out[state].near_first = static_cast<double>(near_x.size());
    out[state].near_both = static_cast<double>(both.size());
  }
}

}  // namespace ef
