#include "inference/tail/marks.hpp"

#include <cmath>

#include "kernels/series.hpp"

namespace ef {
namespace {

constexpr double kFewestFitted = 20, kMostPerPeriod = 3;

std::vector<double> spread_durations(const std::vector<Cluster>& events) {
  // Ties go in a scrambled order, or the later events would seem to be the longer ones.
  const auto key = [&](Index i) {
    return std::pair(events[i].duration(), static_cast<std::uint64_t>(i) * 0x9E3779B97F4A7C15);
  };
  std::vector<Index> order(events.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](Index a, Index b) { return key(a) < key(b); });
  std::vector<double> marks(events.size());
  for (auto first = order.begin(), end = first; first != order.end(); first = end) {
    const Index duration = events[*first].duration();
    end =
        std::find_if(first, order.end(), [&](Index i) { return events[i].duration() > duration; });
    for (auto tied = first; tied != end; ++tied) {
      const double share =
          (static_cast<double>(tied - first) + 0.5) / static_cast<double>(end - first);
      marks[*tied] = static_cast<double>(duration) - 0.5 + share;
    }
  }
  return marks;
}

std::vector<double> root_volumes(const std::vector<Cluster>& events) {
  std::vector<double> marks;
  for (const Cluster& event : events) marks.push_back(std::sqrt(event.volume));
  return marks;
}

}  // namespace

Marked by_peaks(std::vector<Cluster> clusters, double threshold) {
  Marked marked{threshold, std::move(clusters), {}};
  for (const Cluster& cluster : marked.clusters)
    marked.excesses.push_back(cluster.peak - threshold);
  return marked;
}

Marked largest_events(const std::vector<Cluster>& events, Mark mark, double periods) {
  if (events.empty()) return {kNaN, {}, {}};
  const std::vector<double> marks =
      mark == Mark::Duration ? spread_durations(events) : root_volumes(events);
  const auto count = static_cast<double>(marks.size());
  const double wanted = std::max(kFewestFitted, std::fmin(count / 2, kMostPerPeriod * periods));
  std::vector<double> ranked = marks;
  const auto next_largest = ranked.begin() + static_cast<Index>(std::min(count - 1, wanted));
  std::nth_element(ranked.begin(), next_largest, ranked.end(), std::greater{});
  Marked largest{*next_largest, {}, {}};
  // Volumes of rounded data are ties that differ by the order of their sums.
  const double least = largest.threshold * (1 + 1e-6);
  for (std::size_t i = 0; i < marks.size(); ++i) {
    if (!(marks[i] > least)) continue;
    largest.clusters.push_back(events[i]);
    largest.excesses.push_back(marks[i] - largest.threshold);
  }
  return largest;
}

}  // namespace ef
