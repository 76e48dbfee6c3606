#include "bindings/arrays.hpp"
#include "kernels/iso_dates.hpp"
#include "kernels/stretches.hpp"

namespace ef::bindings {
namespace {

bool iso_dates(const Array<std::uint8_t>& cells, py::array_t<std::int64_t, py::array::c_style> out,
               int threads) {
  require(cells.ndim() == 2 && cells.shape(0) == out.size(), "expected a row of bytes per date");
  return released([&, width = cells.shape(1), count = out.size(), dates = out.mutable_data()] {
    return read_iso_dates(reinterpret_cast<const char*>(cells.data()), count, width, dates,
                          threads);
  });
}

Array<double> stretches(const py::array& array, const Array<double>& readings,
                        const Array<Index>& places, bool counts_repeats, double duration,
                        int threads) {
  const Batch x = batch_of(array);
  require(readings.size() == x.length() && places.size() == x.length(),
          "expected a reading for each time");
  Array<double> counts(Shape{x.rows, 1, 1});
  const Clock clock{span_of(readings), span_of(places), counts_repeats};
  released([&, out = counts.mutable_data()] {
    for_each_series(x, x.values(), threads, [&](const Row& row) {
      out[row.number] = values_per_stretch(row.values, clock, duration);
    });
  });
  return counts;
}

}  // namespace

void register_dates(py::module_& module) {
  module.def("iso_dates", iso_dates, "cells"_a, "out"_a.noconvert(), "threads"_a);
  module.def("values_per_stretch", stretches, "x"_a, "readings"_a, "places"_a, "counts_repeats"_a,
             "duration"_a, "threads"_a);
}

}  // namespace ef::bindings
