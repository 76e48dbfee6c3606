#include "inference/classical/timeline.hpp"

#include <cmath>

#include "kernels/sort.hpp"
#include "runtime/dispatch.hpp"

namespace ef {
namespace {

constexpr double kMeanGapInSpell = 3, kShareOfSpells = 0.5;

}  // namespace

void Timeline::list(const Exceedances& x, Index row, Index level) {
  times.assign(x.times[row].begin(), x.times[row].end());
  values.assign(x.values[row].begin(), x.values[row].end());
  if (x.thresholds.columns == 1) return;
  Index kept = 0;
  for_each_span(size(), kChunk, 1, [&](Index begin, Index end) {
    kept += simd().keep_above(values.data() + begin, times.data() + begin, end - begin,
                              x.thresholds(row)[level], values.data() + kept, times.data() + kept);
  });
  times.resize(kept), values.resize(kept);
}

void Timeline::list(const RankedExceedances& x, Index row, Index level) {
  const auto above = x.above[row];
  const Index count = x.counts(row)[level];
  times.reserve(count);
  std::int32_t places[kTile + 8];
  for (Index start = 0; start < std::ssize(above); start += kTile) {
    poll_at(start + kTile - 1);
    const Index hits =
        simd().find_leading(&above[start], std::min(kTile, std::ssize(above) - start),
                            static_cast<Rank>(count), places);
    const auto added = times.insert(times.end(), places, places + hits);
    std::for_each(added, times.end(), [start](Index& time) { time += start; });
  }
}

Timeline::Timeline(const AnyExceedances& x, Index row, Index level) : ends(segments_of(x)[row]) {
  std::visit([&](const auto& own) { list(own, row, level); }, x);
  gaps.resize(times.size());
  std::adjacent_difference(times.begin(), times.end(), gaps.begin());
  auto end = ends.begin();
  for (auto first = times.begin(); first != times.end();
       first = std::lower_bound(first + 1, times.end(), *end)) {
    gaps[first - times.begin()] = 0;
    end = std::upper_bound(end, ends.end() - 1, *first);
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
