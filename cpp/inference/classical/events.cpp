#include "inference/classical/events.hpp"

#include <cmath>

#include "kernels/lists.hpp"

namespace ef {
namespace {

// The exceedances' places in the series as given, since the timeline counts observed values only.
Buffer<Index> places_in(const Series& x, const Timeline& line) {
  Buffer<Index> places = buffer_of<Index>(line.times);
  for (Index t = 0, seen = 0, i = 0; line.observed() < x.size && t < x.size && i < line.size();
       ++t) {
    poll_at(t);
    if (!std::isnan(x[t]) && seen++ == line.times[i]) places[i++] = t;
  }
  return places;
}

bool dips_between(const Series& x, const Series& floor, Index from, Index to, Index length) {
  for (Index t = from + 1, lows = 0; t < to; ++t) {
    poll_at(t);
    if (!std::isnan(x[t])) lows = x[t] <= floor[t] ? lows + 1 : 0;
    if (lows == length) return true;
  }
  return false;
}

}  // namespace

Events find_events(const Series& x, const Timeline& line, EventCut cut, const EventRule& rule,
                   const Series& floor) {
  Events found{Buffer<Event>(line.size()), places_in(x, line),
               rule.run_length ? *rule.run_length : line.automatic_run_length()};
  const Index* places = found.places.data();
  const auto opens = [&](Index i) {
    if (line.gaps[i] == 0) return true;
    const Index gap =
        rule.clock.empty() ? line.gaps[i] : rule.clock[places[i]] - rule.clock[places[i - 1]];
    return gap > found.run_length ||
           (floor.data && dips_between(x, floor, places[i - 1], places[i], rule.dip_length));
  };
  Index count = 0;
  for (Index i = 0, opened = 0; i < line.size(); ++i) {
    poll_at(i);
    const double listed = line.values.empty() ? x[places[i]] : line.values[i];
    const double value = cut.varies ? x[places[i]] : listed;
    if (opens(i)) {
      found.events[count++] = {places[i], places[i], places[i], 0, 0, value, 0};
      opened = line.times[i];
    }
    Event& event = found.events[count - 1];
    if (value > event.peak) event.peak = value, event.peak_place = places[i];
    event.end = places[i], ++event.size;
    event.duration = line.times[i] - opened + 1, event.volume += listed - cut.threshold;
  }
  found.events.shrink(count);
  return found;
}

}  // namespace ef
