#include "inference/classical/events.hpp"

#include "bindings/arrays.hpp"

namespace ef::bindings {
namespace {

template <class T>
Array<T> column_of(const Buffer<Event>& events, T Event::* member) {
  Array<T> column(events.size());
  std::transform(events.data(), events.data() + events.size(), column.mutable_data(),
                 std::mem_fn(member));
  return column;
}

py::object events(const py::array& array, const py::tuple& found, bool varies,
                  std::optional<Index> run_length, const Array<Index>& clock,
                  const std::optional<py::array>& floor_array, Index dip_length, int threads) {
  const Batch x = batch_of(array), floor = floor_array ? batch_of(*floor_array) : Batch{};
  const ExceedanceArrays arrays(found);
  const Exceedances above = arrays.view();
  require(above.rows == x.rows && above.thresholds.columns == 1,
          "expected one threshold for each row");
  require(clock.size() == 0 || clock.size() == x.length(), "expected a reading at each time");
  require(!floor_array || (floor.shape == x.shape && floor.length() == x.length()),
          "expected a floor for each value");
  const EventRule rule{run_length, span_of(clock), dip_length};
  std::vector<Buffer<Event>> by_row(x.rows);
  Array<Index> run_lengths(x.rows), places(arrays.times.size());
  Joined<Event> all =
      released([&, lengths = run_lengths.mutable_data(), out = places.mutable_data()] {
        for_each_timeline(above, 8, threads, [&](const Timeline& line, Index row) {
          Events own = find_events(x[row], line, {above.thresholds(row)[0], varies}, rule,
                                   floor_array ? floor[row] : Series{});
          std::copy_n(own.places.data(), line.size(), out + above.times.offsets[row]);
          by_row[row] = std::move(own.events), lengths[row] = own.run_length;
        });
        return join(std::move(by_row));
      });
  return Named()
      .add("starts", column_of(all.entries, &Event::start))
      .add("ends", column_of(all.entries, &Event::end))
      .add("peak_times", column_of(all.entries, &Event::peak_place))
      .add("sizes", column_of(all.entries, &Event::size))
      .add("durations", column_of(all.entries, &Event::duration))
      .add("volumes", column_of(all.entries, &Event::volume))
      .add("peaks", column_of(all.entries, &Event::peak))
      .add("offsets", to_numpy(std::move(all.offsets)))
      .add("times", places)
      .add("run_lengths", run_lengths);
}

}  // namespace

void register_events(py::module_& module) {
  module.def("find_events", events, "x"_a, "found"_a, "varies"_a, "run_length"_a, "clock"_a,
             "floor"_a, "dip_length"_a, "threads"_a);
}

}  // namespace ef::bindings
