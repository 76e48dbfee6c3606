// The kernels that read raw series: scans, order statistics and ranks.
#include "kernels/order.hpp"

#include "bindings/arrays.hpp"
#include "kernels/ranks.hpp"

namespace ef::bindings {
namespace {

py::tuple extents(const py::array& array, int threads) {
  const Batch x = batch_of(array);
  Buffer<Index> observed(x.rows);
  Buffer<double> lowest(x.rows), highest(x.rows);
  released([&] {
    for_each_row(x.rows, x.values() / 4, threads, [&](Index row, int left) {
      const Extent found = extent(x[row], left);
      observed[row] = x.length() - found.missing;
      lowest[row] = found.lowest;
      highest[row] = found.highest;
    });
  });
  return py::make_tuple(to_numpy(std::move(observed)), to_numpy(std::move(lowest)),
                        to_numpy(std::move(highest)));
}

// The offsets of the rows' lists, and the lists end to end.
template <class List>
py::tuple ragged(Index rows, Index work, int threads, List list) {
  Buffer<Index> offsets(rows + 1), entries;
  released([&] {
    std::vector<std::vector<Index>> lists(rows);
    for_each_row(rows, work, threads, [&](Index row, int) { lists[row] = list(row); });
    offsets[0] = 0;
    for (Index row = 0; row < rows; ++row) offsets[row + 1] = offsets[row] + std::ssize(lists[row]);
    Index* next = entries.reserve(offsets[rows]);
    for (const auto& one : lists) next = std::ranges::copy(one, next).out;
  });
  return py::make_tuple(to_numpy(std::move(offsets)), to_numpy(std::move(entries)));
}

py::tuple segments(const py::array& array, const std::optional<Array<bool>>& breaks, bool split,
                   int threads) {
  const Batch x = batch_of(array);
  require(!breaks || breaks->size() == x.length(), "expected one break flag per time");
  const bool* flags = breaks ? breaks->data() : nullptr;
  return ragged(x.rows, x.values(), threads,
                [&](Index row) { return segment_ends(x[row], flags, split); });
}

py::tuple ties(const Array<Index>& offsets, const Array<Rank>& counts, int threads) {
  const Ragged<Rank> above{offsets.data(), counts.data()};
  return ragged(offsets.size() - 1, counts.size(), threads,
                [&](Index row) { return tie_groups(above[row]); });
}

py::tuple exceedances(const py::array& array, const Array<double>& cuts, bool values, int threads) {
  const Batch x = batch_of(array);
  require(cuts.size() == x.rows, "expected one cut per row");
  Found found = released([&] { return find_above(x, cuts.data(), {true, values}, threads); });
  return py::make_tuple(to_numpy(std::move(found.offsets)), to_numpy(std::move(found.times)),
                        to_numpy(std::move(found.values)), to_numpy(std::move(found.observed)));
}

Array<Index> exceedance_times(const py::array& array, double cut, int threads) {
  const Series x = batch_of(array).first;
  const Wanted wanted{.times = true, .values = false, .close_up = false};
  return to_numpy(released([&] { return find_above(x, cut, wanted, threads); }).times);
}

py::tuple largest_values(const py::array& array, Index count, int threads) {
  const Batch x = batch_of(array);
  require(count >= 1 && count <= x.length(), "the count does not fit the series");
  Array<double> values({x.rows, count});
  Buffer<Index> observed(x.rows);
  double* out = values.mutable_data();
  released([&] {
    for_each_row(x.rows, x.values(), threads, [&](Index row, int left) {
      observed[row] = largest(x[row], count, out + row * count, left);
    });
  });
  return py::make_tuple(values, to_numpy(std::move(observed)));
}

py::tuple levels(const py::array& array, Index count, std::optional<double> p, int threads) {
  const Batch x = batch_of(array);
  require(count >= 1 && count <= x.length(), "the count does not fit the series");
  Buffer<double> values(x.rows);
  Buffer<Index> observed(x.rows);
  released([&] {
    for_each_row(x.rows, x.values(), threads, [&](Index row, int left) {
      const Level level = select_level(x[row], count, p, left);
      values[row] = level.value;
      observed[row] = level.observed;
    });
  });
  return py::make_tuple(to_numpy(std::move(values)), to_numpy(std::move(observed)));
}

Array<double> quantiles(const Array<double>& descending, const Array<Index>& observed,
                        const Array<double>& probabilities) {
  const Index rows = observed.size(), count = descending.size() / rows;
  Array<double> result({rows, Index{probabilities.size()}});
  double* out = result.mutable_data();
  for (Index row = 0; row < rows; ++row) {
    const Index n = observed.data()[row];
    for (const double p : std::span(probabilities.data(), probabilities.size())) {
      require(n - static_cast<Index>(static_cast<double>(n - 1) * p) <= count, "too few values");
      *out++ = quantile(descending.data() + row * count, n, p);
    }
  }
  return result;
}

py::tuple rank_all(const py::array& array, const Array<Index>& offsets, bool keep_sorted,
                   int threads) {
  const Batch x = batch_of(array);
  require(offsets.size() == x.rows + 1, "expected an offset for each row");
  const Index* at = offsets.data();
  Buffer<Rank> above(at[x.rows]);
  Array<double> sorted({x.rows, keep_sorted ? x.length() : 0});
  double* sorted_data = sorted.mutable_data();
  released([&] {
    for_each_row(x.rows, 4 * x.values(), threads, [&](Index row, int left) {
      const Index observed = at[row + 1] - at[row];
      double* out = keep_sorted ? sorted_data + row * x.length() : nullptr;
      count_above(x[row], observed, above.data() + at[row], out, left);
      if (out) std::fill(out + observed, out + x.length(), kNaN);
    });
  });
  return py::make_tuple(to_numpy(std::move(above)), sorted);
}

py::tuple high_ranks(const py::array& array, const RaggedArrays& segment_arrays,
                     const Array<Index>& length_array, int threads) {
  const Batch x = batch_of(array);
  const Segments ends = ragged_of(segment_arrays, x.rows);
  const Grid<Index> lengths = grid_of(length_array, x.rows);
  HighRanks ranks = released([&] { return rank_high(x, ends, lengths, threads); });
  return py::make_tuple(to_numpy(std::move(ranks.offsets)), to_numpy(std::move(ranks.above)),
                        py::make_tuple(to_numpy(std::move(ranks.listed.offsets)),
                                       to_numpy(std::move(ranks.listed.times))));
}

}  // namespace

void register_order(py::module_& module) {
  module.def("extents", extents);
  module.def("segments", segments);
  module.def("exceedances", exceedances);
  module.def("exceedance_times", exceedance_times);
  module.def("largest", largest_values);
  module.def("levels", levels);
  module.def("quantiles", quantiles);
  module.def("rank_all", rank_all);
  module.def("tie_groups", ties);
  module.def("rank_high", high_ranks);
}

}  // namespace ef::bindings
