// The kernels that read raw series: scans, order statistics and ranks.
#include "kernels/order.hpp"

#include <pybind11/native_enum.h>

#include "bindings/arrays.hpp"
#include "kernels/ranks.hpp"
#include "kernels/thresholds.hpp"

namespace ef::bindings {
namespace {

py::object take_census(const py::array& array, const py::tuple& splitting, int threads) {
  const Batch x = batch_of(array);
  const SplittingArrays split(splitting);
  Census census(x.rows, split.view());
  released([&] {
    for_each_series(x, x.values() / 4, threads, [&](const Row& row) { census.measure(row); });
  });
  return Named().add(std::move(census));
}

py::object named_scan(ThresholdScan scan, Index columns) {
  const Shape shape{scan.census.observed.size(), columns, 1};
  return Named()
      .add(std::move(scan.census))
      .add("thresholds", to_numpy(std::move(scan.thresholds), shape))
      .add("offsets", "times", std::move(scan.times))
      .add("values", to_numpy(std::move(scan.values.entries)));
}

py::object thresholds(const py::array& array, int rule, const Array<double>& tuning, bool values,
                      const py::tuple& splitting, int threads) {
  const Batch x = batch_of(array);
  const SplittingArrays split(splitting);
  const Grid<double> grid = threshold_grid_of(tuning, x.rows);
  const auto scan = [&] {
    return scan_thresholds(x, static_cast<Rule>(rule), grid, values, split.view(), threads);
  };
  return named_scan(released(scan), grid.columns);
}

py::object varying_thresholds(const py::array& array, const py::array& cut_array, bool values,
                              const py::tuple& splitting, int threads) {
  const Batch x = batch_of(array), cuts = batch_of(cut_array);
  require(cuts.shape == x.shape && cuts.length() == x.length(), "expected a cut for each value");
  const SplittingArrays split(splitting);
  return named_scan(released([&] { return scan_varying(x, cuts, values, split.view(), threads); }),
                    1);
}

// Each row's thresholds, and how many values exceed each, from its values in descending order.
py::object sorted_thresholds(const Array<double>& descending, const Array<Index>& observed,
                             int rule, const Array<double>& tuning) {
  const Index rows = observed.size();
  require(descending.ndim() == 2 && descending.shape(0) == rows,
          "expected one row of values per series");
  const Grid<double> grid = threshold_grid_of(tuning, rows);
  Array<double> thresholds({rows, grid.columns, Index{1}});
  Array<Index> counts({rows, grid.columns, Index{1}});
  for (Index row = 0, cell = 0; row < rows; ++row) {
    const auto sorted =
        span_of(descending).subspan(row * descending.shape(1), observed.data()[row]);
    for (const double value : grid(row)) {
      const Cut cut = cut_sorted(sorted, static_cast<Rule>(rule), value);
      thresholds.mutable_data()[cell] = cut.threshold;
      counts.mutable_data()[cell++] = cut.exceedances;
    }
  }
  return Named().add("thresholds", thresholds).add("counts", counts);
}

Array<double> largest_values(const py::array& array, Index count, int threads) {
  const Batch x = batch_of(array);
  require(count >= 1 && count <= x.length(), "the count does not fit the series");
  Array<double> values({x.rows, count});
  released([&, out = values.mutable_data()] {
    for_each_series(x, x.values(), threads, [&](const Row& row) {
      largest(row.values, count, out + row.number * count, row.threads);
    });
  });
  return values;
}

Named named_ranks(RankedBatch ranked) {
  return Named()
      .add(std::move(ranked.census))
      .add("offsets", "above", std::move(ranked.above))
      .add("time_offsets", "times", std::move(ranked.times));
}

py::object all_ranks(const py::array& array, const py::tuple& splitting, bool keep_sorted,
                     int threads) {
  const Batch x = batch_of(array);
  const SplittingArrays split(splitting);
  Array<double> descending({x.rows, keep_sorted ? x.length() : 0});
  double* sorted = keep_sorted ? descending.mutable_data() : nullptr;
  return named_ranks(released([&] { return rank_all(x, split.view(), sorted, threads); }))
      .add("descending", descending);
}

py::object high_ranks(const py::array& array, const py::tuple& splitting,
                      const Array<Index>& length_array, int threads) {
  const Batch x = batch_of(array);
  const SplittingArrays split(splitting);
  const Grid<Index> lengths = grid_of(length_array, x.rows);
  return named_ranks(released([&] { return rank_high(x, split.view(), lengths, threads); }));
}

void write_ranks(const py::array& array, const py::array& out, int threads) {
  const Batch x = batch_of(array), to = batch_of(out);
  require(to.shape == x.shape && to.length() == x.length() && !to.first.is_float,
          "expected a float64 for each value");
  released([&] {
    for_each_series(x, 4 * x.values(), threads, [&](const Row& row) {
      ranks_from_below(row.values, to[row.number], row.threads);
    });
  });
}

}  // namespace

void register_order(py::module_& module) {
  py::native_enum<Rule>(module, "Rule", "enum.IntEnum")
      .value("THRESHOLD", Rule::Given)
      .value("QUANTILE", Rule::Quantile)
      .value("TOP", Rule::Top)
      .finalize();
  module.attr("LONG_BLOCK") = kLongBlock;
  module.def("census", take_census, "x"_a, "splitting"_a, "threads"_a);
  module.def("scan_thresholds", thresholds, "x"_a, "rule"_a, "tuning"_a, "values"_a, "splitting"_a,
             "threads"_a);
  module.def("scan_varying", varying_thresholds, "x"_a, "cuts"_a, "values"_a, "splitting"_a,
             "threads"_a);
  module.def("sorted_thresholds", sorted_thresholds, "descending"_a, "observed"_a, "rule"_a,
             "tuning"_a);
  module.def("largest", largest_values, "x"_a, "count"_a, "threads"_a);
  module.def("rank_all", all_ranks, "x"_a, "splitting"_a, "keep_sorted"_a, "threads"_a);
  module.def("rank_high", high_ranks, "x"_a, "splitting"_a, "lengths"_a, "threads"_a);
  module.def("ranks_from_below", write_ranks, "x"_a, "out"_a, "threads"_a);
}

}  // namespace ef::bindings
