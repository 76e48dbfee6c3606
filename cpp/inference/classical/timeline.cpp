#include "inference/classical/timeline.hpp"

#include <cmath>

#include "kernels/sort.hpp"

namespace ef {
namespace {

constexpr double kMeanGapInSpell = 3, kShareOfSpells = 0.5;

}  // namespace

Timeline::Timeline(const Exceedances& x, Index row, Index level) : ends(x.segments[row]) {
  const auto all_times = x.times[row];
  const auto all_values = x.values[row];
  const double threshold = x.thresholds(row)[level];
  times.reserve(all_times.size());
  gaps.reserve(all_times.size());
  values.reserve(all_values.size());
  auto end = ends.begin();
  for (Index i = 0; i < std::ssize(all_times); ++i) {
    poll_at(i);
    if (x.thresholds.columns > 1 && !(all_values[i] > threshold)) continue;
    const bool linked = !times.empty() && all_times[i] < *end;
    while (all_times[i] >= *end && end + 1 != ends.end()) ++end;
    gaps.push_back(linked ? all_times[i] - times.back() : 0);
    times.push_back(all_times[i]);
    if (!all_values.empty()) values.push_back(all_values[i]);
  }
}

Timeline Timeline::above(double threshold) const {
  Timeline higher = *this;
  higher.times.clear(), higher.gaps.clear(), higher.values.clear();
  bool is_linked = false;
  for (Index i = 0; i < size(); ++i) {
    is_linked = is_linked && gaps[i] > 0;
    if (!(values[i] > threshold)) continue;
    higher.gaps.push_back(is_linked ? times[i] - higher.times.back() : 0);
    higher.times.push_back(times[i]), higher.values.push_back(values[i]);
    is_linked = true;
  }
  return higher;
}

std::vector<Index> Timeline::descending_gaps() const {
  std::vector<Index> sorted;
  std::copy_if(gaps.begin(), gaps.end(), std::back_inserter(sorted), [](Index t) { return t > 0; });
  std::sort(sorted.begin(), sorted.end(), std::greater{});
  return sorted;
}

Index Timeline::automatic_run_length() const {
  const Buffer<double> within(3 * size());
  Index count = 0;
  double total = 0, products = 0;
  for (const Index gap : gaps) {
    if (gap == 0) continue;
    const double t = within[count++] = static_cast<double>(gap);
    total += t;
    products += (t - 1) * (t - 2);
  }
  const double theta =
      std::fmin(intervals_estimate(static_cast<double>(count), total, products), 1);
  // Segments' ends already part some clusters, which leaves that many fewer to part by a gap.
  const auto clusters = static_cast<Index>(theta * static_cast<double>(size()));
  const Index parted = std::max<Index>(clusters - (size() - count - 1), 0);
  if (parted < count)
    return static_cast<Index>(select_descending(within.data(), count, parted, &within[count]));
  // The estimate sees only the gaps, so even ones pass for independence. But short gaps that all
  // together cover little of the record belong to one spell in each segment.
  const bool are_spells = count > 0 && 2 * count >= size() &&
                          total <= kMeanGapInSpell * static_cast<double>(count) &&
                          total < kShareOfSpells * static_cast<double>(observed());
  return are_spells ? *std::max_element(gaps.begin(), gaps.end()) : 0;
}

}  // namespace ef
