// What the Pareto law is fitted to: a number that marks each cluster.
#pragma once

#include <vector>

#include "runtime/index.hpp"

namespace ef {

enum class Mark { Peak, Duration, Volume };

struct Cluster {
  Index start, end, peak_time, size;
  double peak, volume;

  Index duration() const { return end - start + 1; }
};

// Clusters in time order, each with its mark above the threshold.
struct Marked {
  double threshold;
  std::vector<Cluster> clusters;
  std::vector<double> excesses;
};

Marked by_peaks(std::vector<Cluster> clusters, double threshold);

// The larger half of the events by duration or volume, but at most three a period and at least
// twenty. Their threshold is the next largest mark.
//
// Durations are whole numbers, so each group of ties is spread evenly over its step. A volume's
// mark is its square root, since height times length has too heavy a tail for the law at these
// sizes.
Marked largest_events(const std::vector<Cluster>& events, Mark mark, double periods);

}  // namespace ef
