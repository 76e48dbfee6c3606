#include "kernels/order.hpp"

#include <cmath>

#include "kernels/sort.hpp"
#include "runtime/dispatch.hpp"
#include "runtime/parallel.hpp"

namespace ef {
namespace {

// A value that at least `count` are very likely above, from a thin sample of a long series. It is
// NaN if the series is too short for that to pay, or if ties leave it in doubt.
double guess_below_largest(const Series& x, Index count) {
  const Index probes = std::min<Index>(x.size / 256, 1 << 16),
              stride = x.size / std::max<Index>(probes, 1);
  if (probes < 1024) return kNaN;
  const Index place = safe_place(count, stride);
  if (2 * place > probes) return kNaN;
  const Buffer<double> values(3 * probes);
  for (Index i = 0; i < probes; ++i) {
    const double value = x[probe_time(i, stride)];
    values[i] = std::isnan(value) ? -kInf : value;
  }
  const double guess = select_descending(values.data(), probes, place, &values[probes]);
  const auto above =
      std::count_if(values.data(), &values[probes], [=](double v) { return v > guess; });
  return above + 2 < place ? kNaN : guess;
}

// The values above a bound that at least `count` values reach, unless fewer are observed.
class Leaders {
 public:
  Leaders(Found found, double bound) : bound_(bound), found_(std::move(found)) {}

  Leaders(const Series& x, Index count, bool with_times, int threads) {
    if (is_blank(x)) return;
    const Wanted wanted{.times = with_times, .values = true};
    bound_ = guess_below_largest(x, count);
    if (!std::isnan(bound_)) found_ = find_above(x, bound_, wanted, threads);
    if (size() >= count) return;
    bound_ = bound_on_largest(x, count);
    found_ = find_above(x, bound_, wanted, threads);
  }

  Index observed() const { return found_.observed; }

  // Makes at() cheap, for when many places are wanted.
  void sort(int threads) {
    const Buffer<Rank> order(size());
    sort_descending(found_.values.data(), size(), sorted_.reserve(size()), order.data(), threads);
  }

  // The value at a place, counted from the top.
  double at(Index place) {
    if (place >= size()) return place < observed() ? bound_ : kNaN;
    if (sorted_.data()) return sorted_[place];
    if (place + 1 == selected_place_) return next_above_selected();
    selected_place_ = place;
    const Buffer<double> scratch(2 * size());
    return selected_ = select_descending(found_.values.data(), size(), place, scratch.data());
  }

  // Hands over the values above a cut, which must be at least the bound.
  Found above(double cut, bool with_values) && {
    Index kept = 0;
    for_each_span(size(), kChunk, 1, [&](Index begin, Index end) {
      kept +=
          simd().keep_above(found_.values.data() + begin, found_.times.data() + begin, end - begin,
                            cut, found_.values.data() + kept, found_.times.data() + kept);
    });
    found_.times.shrink(kept);
    found_.values.shrink(with_values ? kept : 0);
    return std::move(found_);
  }

 private:
  Index size() const { return found_.values.size(); }

  double next_above_selected() const {
    const Buffer<double> sides(2 * size());
    const Index higher =
        simd()
            .split_at(found_.values.data(), size(), selected_, sides.data(), &sides[size()])
            .higher;
    return higher == selected_place_ ? simd().extent(sides.data(), higher).lowest : selected_;
  }

  double bound_ = kNaN, selected_ = kNaN;
  Index selected_place_ = -1;
  Found found_;
  Buffer<double> sorted_;
};

// NumPy's linear quantile. at(place) is the value that sorting from the largest down would put
// there.
template <class At>
double interpolate(Index observed, double p, At at) {
  if (observed == 0) return kNaN;
  const double position = static_cast<double>(observed - 1) * p, below = std::floor(position);
  const Index depth = observed - 1 - static_cast<Index>(below);
  const double low = at(depth), high = at(std::max<Index>(depth - 1, 0));
  const double step = high - low, weight = position - below;
  if (!std::isfinite(step)) return low;  // Next to an infinite value, this cuts the data alike.
  return weight < 0.5 ? low + step * weight : high - step * (1 - weight);
}

// The threshold of a rule that takes it from the data.
template <class At>
double threshold_by(Rule rule, Index observed, double tuning, At at) {
  return rule == Rule::Top ? at(static_cast<Index>(tuning)) : interpolate(observed, tuning, at);
}

Found exceed(Leaders leaders, Rule rule, std::span<const double> tuning,
             std::span<double> thresholds, bool with_values, int threads) {
  if (tuning.size() > 1) leaders.sort(threads);
  const auto at = [&](Index place) { return leaders.at(place); };
  std::transform(tuning.begin(), tuning.end(), thresholds.begin(),
                 [&](double value) { return threshold_by(rule, leaders.observed(), value, at); });
  return std::move(leaders).above(lowest_of(thresholds), with_values);
}

}  // namespace

// The place is four standard deviations beyond the expected one.
Index safe_place(Index count, Index stride) {
  const double expected = static_cast<double>(count) / static_cast<double>(stride);
  return static_cast<Index>(expected + 4 * std::sqrt(expected)) + 4;
}

// Deals the series into about 2 * count columns. Their maxima are distinct observations, so the
// count-th largest of them is a bound. Neighbours fall in different columns, which keeps it tight
// for clustered and for sorted data.
double bound_on_largest(const Series& x, Index count) {
  const Index columns = (2 * std::max<Index>(count, 1) + 16) | 1;
  if (2 * columns > x.size) return -kInf;
  const Scratch<double> maxima(3 * columns);
  std::fill_n(maxima.data(), columns, -kInf);
  Buffer<double> spare;
  Index folded = 0;
  for (Index column = 0; column < columns; column += kTile) {  // A tile of maxima stays in cache.
    for (Index t = column; t < x.size; t += columns) {
      if (++folded % 256 == 0) poll();
      const Index size = std::min({kTile, columns - column, x.size - t});
      simd().fold_max(x.read(t, size, spare), size, &maxima[column]);
    }
  }
  return select_descending(maxima.data(), columns, count - 1, &maxima[columns]);
}

Index largest(const Series& x, Index count, double* out, int threads) {
  Leaders leaders(x, count, false, threads);
  leaders.sort(threads);
  for_each_span(count, kChunk, threads, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) out[i] = leaders.at(i);
  });
  return leaders.observed();
}

Cut cut_sorted(std::span<const double> descending, Rule rule, double tuning) {
  Index deepest = 0;
  const auto at = [&](Index place) {
    deepest = std::max(deepest, place);
    return place < std::ssize(descending) ? descending[place] : kNaN;
  };
  const double threshold =
      rule == Rule::Given ? tuning : threshold_by(rule, std::ssize(descending), tuning, at);
  const auto exceeds = [=](double x) { return x > threshold; };
  // Without ties the exceedances end at the place just read, and a search would miss the cache.
  if (deepest > 0 && deepest < std::ssize(descending) && exceeds(descending[deepest - 1]))
    return {threshold, deepest};
  return {threshold,
          std::partition_point(descending.begin(), descending.end(), exceeds) - descending.begin()};
}

double lowest_of(std::span<const double> values) {
  double lowest = kNaN;
  for (const double value : values) lowest = value < lowest || std::isnan(lowest) ? value : lowest;
  return lowest;
}

Index leaders_needed(Index length, Rule rule, std::span<const double> tuning) {
  const Index count =
      rule == Rule::Top
          ? static_cast<Index>(*std::max_element(tuning.begin(), tuning.end())) + 1
          : length - static_cast<Index>(static_cast<double>(length - 1) * lowest_of(tuning));
  return std::min(count, length);
}

Found exceed(const Series& x, Rule rule, std::span<const double> tuning,
             std::span<double> thresholds, bool with_values, int threads) {
  if (rule == Rule::Given) {
    std::copy(tuning.begin(), tuning.end(), thresholds.begin());
    return find_above(x, lowest_of(tuning), {true, with_values}, threads);
  }
  return exceed(Leaders(x, leaders_needed(x.size, rule, tuning), true, threads), rule, tuning,
                thresholds, with_values, threads);
}

Found exceed(Found leaders, double bound, Rule rule, std::span<const double> tuning,
             std::span<double> thresholds, bool with_values) {
  if (rule != Rule::Given)
    return exceed(Leaders(std::move(leaders), bound), rule, tuning, thresholds, with_values, 1);
  std::copy(tuning.begin(), tuning.end(), thresholds.begin());
  if (!with_values) leaders.values.shrink(0);
  return leaders;
}

}  // namespace ef
