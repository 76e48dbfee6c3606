// A series' clusters of exceedances, as events with their places in the series as it was given.
#pragma once

#include <optional>

#include "inference/timeline.hpp"

namespace ef {

struct Event {
  Index start, end, peak_place, size;
  double peak;
};

// What parts two exceedances of one segment into two events.
struct EventRule {
  std::optional<Index> run_length;  // a longer gap does; the default is Ferro and Segers' choice
  std::span<const Index> clock;     // a reading at each place, by which gaps are measured if given
  Index dip_length = 1;             // so do this many values in a row at or below the floor
};

struct Events {
  Buffer<Event> events;
  Buffer<Index> places;  // of the exceedances
  Index run_length;
};

// `floor` has a lower threshold for each value of x, or no data. The peaks are read from x where
// the timeline has no values.
Events find_events(const Series& x, const Timeline& line, const EventRule& rule,
                   const Series& floor);

}  // namespace ef
