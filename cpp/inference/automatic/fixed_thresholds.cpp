#include "inference/automatic/fixed_thresholds.hpp"

#include "runtime/dispatch.hpp"
#include "runtime/parallel.hpp"

namespace ef {
namespace {

constexpr int kLowestOctave = 3;  // One value in 8 exceeds the lowest level.

using WindowCounts = std::array<Index, kQuietLengths>;

// A level cannot split a group of ties, so it moves to the group's nearer edge.
Index nearest_count(std::span<const TieGroup> ties, Index count) {
  const auto group = std::partition_point(
      ties.begin(), ties.end(), [=](const TieGroup& g) { return g.depth + g.size <= count; });
  if (group == ties.end() || group->depth > count) return count;
  const bool leaves_it_out = group->depth > 0 && 2 * (count - group->depth) <= group->size;
  return leaves_it_out ? group->depth : group->depth + group->size;
}

// What a quiet window must not hold: the highest values, and a step put in at each segment's edge.
class Obstacles {
 public:
  Obstacles(const RankedSeries& x, Index count)
      : times_(count + std::ssize(x.ends) + 1), heights_(count + std::ssize(x.ends) + 1) {
    add(-1, kEdge);
    Index start = 0, edges = 0;
    for (const Index end : x.ends) {
      for_each_span(end - start, kTile, 1, [&](Index from, Index to) {
        std::int32_t places[kTile + 8];
        const Rank* above = x.above.data() + start + from;
        const Index hits = simd().find_leading(above, to - from, static_cast<Rank>(count), places);
        for (const Index place : std::span(places, hits))
          add(start + edges + from + place, -static_cast<double>(above[place]));
      });
      poll_at(edges);
      add(end + edges++, kEdge);
      start = end;
    }
  }

  // Keeps the `count` highest values, and counts the windows between them.
  WindowCounts quiet_windows(Index count) {
    size_ = simd().keep_above(heights_.data(), times_.data(), size_, -static_cast<double>(count),
                              heights_.data(), times_.data());
    WindowCounts windows;
    simd().windows_between(times_.data(), size_, windows.data());
    return windows;
  }

 private:
  static constexpr double kEdge = 1;  // A value's height is minus the number above it.

  void add(Index time, double height) { times_[size_] = time, heights_[size_++] = height; }

  LocalScratch<Index, 256> times_;
  LocalScratch<double, 256> heights_;
  Index size_ = 0;
};

}  // namespace

std::array<Level, kLevels> coefficients_by_level(const RankedSeries& x,
                                                 std::span<const TieGroup> ties,
                                                 int longest_octave) {
  const Index n = x.ends.back();
  std::array<Level, kLevels> levels;
  Index counts[kLevels];
  int used = 0;
  for (int octave = longest_octave + 1; used < kLevels && octave >= kLowestOctave;
       ++used, --octave) {
    counts[used] = nearest_count(ties, n >> octave);
    if (2 * counts[used] > n) break;
    levels[used].exceedances = static_cast<double>(counts[used]);
    levels[used].lengths = std::min(std::min(octave, longest_octave) + 1, kQuietLengths);
  }
  if (used == 0) return levels;

  Obstacles obstacles(x, counts[used - 1]);
  WindowCounts quiet[kLevels];
  for (int i = used - 1; i >= 0; --i) quiet[i] = obstacles.quiet_windows(counts[i]);
  const WindowCounts all = obstacles.quiet_windows(0);
  double logs[kLevels * kQuietLengths];
  for (int i = 0; i < used; ++i) {
    for (int j = 0; j < kQuietLengths; ++j) {  // Half a window more keeps a share above 0.
      logs[i * kQuietLengths + j] =
          (static_cast<double>(quiet[i][j]) + 0.5) / (static_cast<double>(all[j]) + 0.5);
    }
  }
  simd().log(logs, used * kQuietLengths, logs);
  for (int i = 0; i < used; ++i) {
    const double* own = logs + i * kQuietLengths;
    for (int j = 0; j < kQuietLengths; ++j) levels[i].coefficients[j] = own[j] / own[0];
  }
  return levels;
}

}  // namespace ef
