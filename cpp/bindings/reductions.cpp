// The kernels that reduce a series to a few numbers per tuning value.
#include <cmath>
#include <numeric>

#include "bindings/arrays.hpp"
#include "kernels/gaps.hpp"
#include "kernels/log_moments.hpp"
#include "kernels/maxima.hpp"
#include "kernels/spectral.hpp"

namespace ef::bindings {
namespace {

// Offsets, times, values, thresholds and segments.
using ExceedanceArrays =
    std::tuple<Array<Index>, Array<Index>, Array<double>, Array<double>, RaggedArrays>;
// Offsets, counts above, the times if only high values are listed, and segments.
using RankArrays = std::tuple<Array<Index>, Array<Rank>, std::optional<RaggedArrays>, RaggedArrays>;

Exceedances exceedances_of(const ExceedanceArrays& arrays) {
  const auto& [offsets, times, values, thresholds, segments] = arrays;
  const Index rows = offsets.size() - 1;
  const Grid<double> grid = grid_of(thresholds, rows);
  require(grid.columns == 1 || values.size() == times.size(), "several thresholds need the values");
  return {rows,
          {offsets.data(), times.data()},
          {offsets.data(), grid.columns > 1 ? values.data() : nullptr},
          ragged_of(segments, rows),
          grid};
}

template <auto Kernel, int FieldCount>
Array<double> by_length(const ExceedanceArrays& arrays, const Array<Index>& lengths, int threads) {
  const Exceedances x = exceedances_of(arrays);
  const Grid<Index> grid = grid_of(lengths, x.rows);
  Array<double> out({Index{FieldCount}, x.rows, x.thresholds.columns, grid.columns});
  released([&, fields = fields_of(out)] { Kernel(x, grid, fields, threads); });
  return out;
}

Array<double> moments(const ExceedanceArrays& arrays, int threads) {
  const Exceedances x = exceedances_of(arrays);
  Array<double> out({Index{kGapMomentFields}, x.rows, x.thresholds.columns, Index{1}});
  released([&, fields = fields_of(out)] { gap_moments(x, fields, threads); });
  return out;
}

// Calls kernel(series, lengths, out, threads) for each row.
template <class Kernel>
Array<double> by_ranks(const RankArrays& arrays, const Array<Index>& length_array, int threads,
                       Kernel kernel) {
  const auto& [offsets, counts, listed, segments] = arrays;
  const Index rows = offsets.size() - 1;
  const Ragged<Rank> above{offsets.data(), counts.data()};
  const Ragged<Index> times = listed ? ragged_of(*listed, rows) : Ragged<Index>{};
  const Segments ends = ragged_of(segments, rows);
  const Grid<Index> lengths = grid_of(length_array, rows);
  Array<double> out({rows, lengths.columns});
  released([&, data = out.mutable_data(), size = counts.size()] {
    for_each_row(rows, size, threads, [&](Index row, int left) {
      const bool sparse = std::ssize(above[row]) < ends[row].back();
      kernel(RankedSeries{above[row], times[row], ends[row], sparse}, lengths(row),
             data + row * lengths.columns, left);
    });
  });
  return out;
}

Array<double> score_sums(const RankArrays& arrays, const Array<Index>& lengths, bool sliding,
                         bool logarithmic, int threads) {
  const Array<Index>& offsets = std::get<0>(arrays);
  const bool many_short = offsets.size() > 2 && offsets.at(1) <= kChunk && !std::get<2>(arrays);
  const Score score(logarithmic, many_short ? offsets.at(1) : 0);
  return by_ranks(arrays, lengths, threads, [&](const auto& x, auto grid, double* out, int left) {
    if (sliding) return sliding_score_sums(x, grid, score, out, left);
    parallel_for(std::ssize(grid), left,
                 [&](Index j) { out[j] = disjoint_score_sum(x, grid[j], score); });
  });
}

Array<double> block_variances(const RankArrays& arrays, const Array<Index>& lengths, int threads) {
  return by_ranks(arrays, lengths, threads, [](const auto& x, auto grid, double* out, int left) {
    parallel_for(std::ssize(grid), left, [&](Index j) { out[j] = block_variance(x, grid[j]); });
  });
}

// By row, length and number of blocks: the blocks chosen, their ratios' mean and variance, and
// `sizes` mean spacings. `top_array` has the axes (row, length, number).
Array<double> cluster_ratios(const py::array& array, const RaggedArrays& segments,
                             const Array<double>& highest, const Array<double>& alpha,
                             const Array<Index>& length_array, const Array<Index>& top_array,
                             Index sizes, int threads) {
  const Batch x = batch_of(array);
  require(highest.size() == x.rows && alpha.size() == x.rows, "expected a scale for each row");
  const Segments ends = ragged_of(segments, x.rows);
  const Grid<Index> lengths = grid_of(length_array, x.rows), tops = grid_of(top_array, x.rows);
  Array<double> result({3 + sizes, x.rows, lengths.columns, tops.columns});
  std::fill_n(result.mutable_data(), result.size(), kNaN);
  released([&, out = fields_of(result), scales = highest.data(), powers = alpha.data()] {
    for_each_row(x.rows, 2 * x.values(), threads, [&](Index row, int left) {
      if (std::isnan(powers[row])) return;
      PowerBlocks blocks(x[row], ends[row], scales[row], powers[row], left);
      Index cell = row * lengths.columns * tops.columns;
      for (Index j = 0; j < lengths.columns; ++j) {
        for (const Index top : tops(row, j)) {
          const std::vector<Index>& starts = blocks.choose(lengths(row)[j], top);
          const std::vector<double>& ratios = blocks.ratios();
          const auto count = static_cast<double>(starts.size());
          const double mean = std::accumulate(ratios.begin(), ratios.end(), 0.0) / count;
          double squares = 0;
          for (const double ratio : ratios) squares += (ratio - mean) * (ratio - mean);
          out(0, cell) = count;
          out(1, cell) = mean;
          out(2, cell) = squares / count;
          std::vector<double> spacings(sizes);
          for (std::size_t b = 0; sizes > 0 && b < starts.size(); ++b)
            blocks.add_spacings(starts[b], lengths(row)[j], sizes, spacings.data());
          for (int size = 0; size < sizes; ++size) out(3 + size, cell) = spacings[size] / count;
          ++cell;
        }
      }
    });
  });
  return result;
}

Array<double> hill_moments(const Array<double>& descending, const Array<Index>& top_array,
                           const Array<Index>& median_floors, int threads) {
  require(descending.ndim() == 2, "expected one row of values per series");
  const Index rows = descending.shape(0), count = descending.shape(1);
  require(median_floors.size() == rows, "expected a floor for each row");
  const Grid<Index> tops = grid_of(top_array, rows);
  Array<double> result({Index{kLogMomentFields}, rows, tops.columns});
  released([&, out = fields_of(result), values = descending.data(), floors = median_floors.data()] {
    for_each_row(rows, rows * count, threads, [&](Index row, int) {
      log_moments({values + row * count, values + (row + 1) * count}, tops(row), floors[row], out,
                  row * tops.columns);
    });
  });
  return result;
}

}  // namespace

void register_reductions(py::module_& module) {
  module.def("gap_moments", moments);
  module.def("gap_tails", by_length<gap_tails, kGapTailFields>);
  module.def("block_hits", by_length<block_hits, kBlockHitFields>);
  module.def("score_sums", score_sums);
  module.def("block_variances", block_variances);
  module.def("cluster_ratios", cluster_ratios);
  module.def("log_moments", hill_moments);
}

}  // namespace ef::bindings
