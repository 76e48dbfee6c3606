// A series' clusters of exceedances, as events with their places in the series as it was given.
#pragma once

#include <optional>

#include "inference/classical/timeline.hpp"

namespace ef {

struct Event {
  Index start, end, peak_place, size;
  Index duration;  // Like a gap, it counts the observed values only.
  double peak, volume;
};

// What parts two exceedances of one segment into two events.
struct EventRule {
  // A longer gap parts them. The default is Ferro and Segers' choice.
  std::optional<Index> run_length;
  std::span<const Index> clock;  // If there is a reading at each place, gaps are measured by those.
  Index dip_length = 1;          // This many values in a row at or below the floor part them too.
};

struct EventCut {
  double threshold;
  bool varies = false;  // The timeline's values are then excesses, and the threshold is 0.
};

struct Events {
  Buffer<Event> events;
  Buffer<Index> places;  // These are the places of the exceedances.
  Index run_length;
};

// Finds a series' events. `floor` has a lower threshold for each value of x, or no data. The values
// are read from x where the timeline has none.
Events find_events(const Series& x, const Timeline& line, EventCut cut, const EventRule& rule,
                   const Series& floor);

}  // namespace ef
