// The kernels that reduce a series to a few numbers per tuning value.
#include <pybind11/native_enum.h>

#include "bindings/arrays.hpp"
#include "inference/classical/gap_likelihood.hpp"
#include "inference/classical/moments.hpp"
#include "kernels/hill.hpp"
#include "kernels/spectral.hpp"

namespace ef::bindings {
namespace {

// Calls kernel(exceedances, rows, out) on Python's Exceedances or RankedExceedances.
template <class Record, class Kernel>
Records<Record> over_gaps(const py::tuple& found, Index columns, Kernel kernel) {
  return with_exceedances(found, false, [&](const AnyExceedances& x) {
    const Records<Record> out({rows_of(x), levels_of(x), columns});
    released([&] { kernel(x, rows_of(x), out.data()); });
    return out;
  });
}

py::object moments_of_gaps(const py::tuple& found, int threads) {
  const auto out = over_gaps<GapMoments>(
      found, 1, [=](const auto& x, Index, auto* moments) { gap_moments(x, moments, threads); });
  return out.named({{"exceedances", &GapMoments::exceedances},
                    {"count", &GapMoments::count},
                    {"intervals", &GapMoments::intervals}});
}

template <class Record>
Records<Record> by_length(void (*kernel)(const AnyExceedances&, Grid<Index>, Record*, int),
                          const py::tuple& found, const Array<Index>& lengths, int threads) {
  return over_gaps<Record>(found, lengths.shape(2), [&](const auto& x, Index rows, Record* out) {
    kernel(x, grid_of(lengths, rows), out, threads);
  });
}

py::object tails_of_gaps(const py::tuple& found, const Array<Index>& lengths, int threads) {
  return by_length(gap_tails, found, lengths, threads)
      .named({{"exceedances", &GapTails::exceedances},
              {"gaps", &GapTails::gaps},
              {"long_gaps", &GapTails::long_gaps},
              {"gap_excess", &GapTails::gap_excess},
              {"long_edges", &GapTails::long_edges},
              {"edge_excess", &GapTails::edge_excess},
              {"quiet_windows", &GapTails::quiet_windows},
              {"closed_runs", &GapTails::closed_runs}});
}

py::object fits_of_gaps(const py::tuple& found, const Array<Index>& length_array, bool d_gaps,
                        bool edges, int threads) {
  const GapModel model = d_gaps ? GapModel::DGaps : GapModel::KGaps;
  const auto fit = [&](const AnyExceedances& x, Index rows, GapFit* out) {
    fit_gaps(x, grid_of(length_array, rows), model, edges, out, threads);
  };
  return over_gaps<GapFit>(found, length_array.shape(2), fit)
      .named({{"exceedances", &GapFit::exceedances},
              {"gaps", &GapFit::gaps},
              {"short_gaps", &GapFit::short_gaps},
              {"long_gaps", &GapFit::long_gaps},
              {"total", &GapFit::total},
              {"d", &GapFit::d},
              {"theta", &GapFit::theta}});
}

py::object hits_of_blocks(const py::tuple& found, const Array<Index>& lengths, int threads) {
  return by_length(block_hits, found, lengths, threads)
      .named({{"exceedances", &BlockHits::exceedances}, {"hits", &BlockHits::hits}});
}

Array<Index> counts_of_blocks(const py::tuple& segments, const Array<Index>& length_array,
                              bool sliding) {
  const SegmentArrays ends(segments);
  const Grid<Index> lengths = grid_of(length_array, ends.rows());
  const Index levels = length_array.shape(1);
  Array<Index> counts({ends.rows(), levels, lengths.columns});
  released([&, out = counts.mutable_data()]() mutable {
    for (Index line = 0; line < ends.rows() * levels; ++line) {
      for (const Index length : lengths(line / levels, line % levels))
        *out++ = (sliding ? count_windows : count_blocks)(ends.view()[line / levels], length);
    }
  });
  return counts;
}

// Calls kernel(row, its lengths, out, threads) for each row.
template <class Kernel>
Array<double> by_ranks(const RankArrays& ranks, const Array<Index>& length_array, int threads,
                       Kernel kernel) {
  const Index rows = ranks.segments.rows();
  const Grid<Index> lengths = grid_of(length_array, rows);
  Array<double> out({rows, Index{1}, lengths.columns});
  released([&, data = out.mutable_data()] {
    for_each_row(rows, ranks.above.size(), threads, [&](Index row, int left) {
      kernel(row, lengths(row), data + row * lengths.columns, left);
    });
  });
  return out;
}

Array<double> score_sums(const py::tuple& ranked, const Array<Index>& lengths, bool sliding,
                         bool logarithmic, int threads) {
  const RankArrays ranks(ranked);
  const Score score = logarithmic ? Score::Logarithmic : Score::Linear;
  return by_ranks(ranks, lengths, threads, [&](Index row, auto grid, double* out, int left) {
    const RankedSeries x = ranks[row];
    if (sliding) return sliding_score_sums(x, grid, score, out, left);
    parallel_for(std::ssize(grid), left,
                 [&](Index j) { out[j] = disjoint_score_sum(x, grid[j], score); });
  });
}

Array<double> block_variances(const py::tuple& ranked, const Array<Index>& lengths, int threads) {
  const RankArrays ranks(ranked);
  return by_ranks(ranks, lengths, threads, [&](Index row, auto grid, double* out, int left) {
    parallel_for(std::ssize(grid), left,
                 [&](Index j) { out[j] = block_variance(ranks[row], grid[j]); });
  });
}

Array<double> by_moments(const py::tuple& ranked, const Array<Index>& lengths, Moment moment,
                         bool sliding, int threads) {
  const RankArrays ranks(ranked);
  require(ranks.is_dense(), "expected the ranks of all values");
  return by_ranks(ranks, lengths, threads, [&](Index row, auto grid, double* out, int left) {
    moment_estimates(ranks[row], grid, moment, sliding, out, left);
  });
}

Array<double> moment_errors(const py::tuple& ranked, const Array<Index>& lengths,
                            const Array<double>& estimate_array, Moment moment, bool sliding,
                            int threads) {
  const RankArrays ranks(ranked);
  require(ranks.is_dense(), "expected the ranks of all values");
  require(estimate_array.shape(2) == lengths.shape(2), "expected an estimate for each length");
  const Grid<double> estimates = grid_of(estimate_array, ranks.segments.rows());
  return by_ranks(ranks, lengths, threads, [&](Index row, auto grid, double* out, int left) {
    parallel_for(std::ssize(grid), left, [&](Index j) {
      out[j] = moment_error(ranks[row], grid[j], moment, sliding, estimates(row)[j]);
    });
  });
}

PowerBatch power_batch(const Batch& x, const SegmentArrays& ends, const Array<double>& highest,
                       const Array<double>& alpha) {
  require(highest.size() == x.rows && alpha.size() == x.rows,
          "expected a scale and an alpha for each row");
  return {x, ends.view(), highest.data(), alpha.data()};
}

py::object starts_of_blocks(const py::array& array, const py::tuple& segments,
                            const Array<double>& highest, const Array<double>& alpha,
                            const Array<Index>& length, const Array<Index>& top, int threads) {
  const SegmentArrays ends(segments);
  const PowerBatch x = power_batch(batch_of(array), ends, highest, alpha);
  require(length.size() == x.values.rows && top.size() == x.values.rows,
          "expected the tuning of each row");
  auto starts = released([&] { return chosen_blocks(x, length.data(), top.data(), threads); });
  return Named().add("offsets", "starts", join(std::move(starts)));
}

py::object ratios_of_blocks(const py::array& array, const py::tuple& segments,
                            const Array<double>& highest, const Array<double>& alpha,
                            const Array<Index>& length_array, const Array<Index>& top_array,
                            Index sizes, int threads) {
  const SegmentArrays ends(segments);
  const PowerBatch x = power_batch(batch_of(array), ends, highest, alpha);
  const Index rows = x.values.rows, levels = top_array.shape(1);
  const BlockGrid grid{grid_of(length_array, rows), grid_of(top_array, rows), levels};
  require(grid.tops.columns == grid.lengths.columns, "expected a number of blocks for each length");
  const Records<RatioMoments> moments({rows, levels, grid.lengths.columns});
  Array<double> spacings({rows, levels, grid.lengths.columns, sizes});
  released([&, spaced = spacings.mutable_data()] {
    cluster_ratios(x, grid, moments.data(), sizes, spaced, threads);
  });
  return moments
      .named({{"blocks", &RatioMoments::blocks},
              {"mean", &RatioMoments::mean},
              {"variance", &RatioMoments::variance}})
      .add("spacings", spacings);
}

py::object hill(const Array<double>& descending, const Array<Index>& top_array,
                const Array<Index>& median_floors, int threads) {
  require(descending.ndim() == 2, "expected one row of values per series");
  const Index rows = descending.shape(0), count = descending.shape(1);
  require(median_floors.size() == rows, "expected a floor for each row");
  const Grid<Index> tops = threshold_grid_of(top_array, rows);
  const Records<HillEstimate> out({rows, tops.columns, 1});
  released([&] {
    for_each_row(rows, rows * count, threads, [&](Index row, int) {
      hill_estimates(span_of(descending).subspan(row * count, count), tops(row),
                     median_floors.data()[row], out.data() + row * tops.columns);
    });
  });
  return out.named({{"gamma", &HillEstimate::gamma}, {"corrected", &HillEstimate::corrected}});
}

}  // namespace

void register_reductions(py::module_& module) {
  module.def("gap_moments", moments_of_gaps, "x"_a, "threads"_a);
  module.def("gap_tails", tails_of_gaps, "x"_a, "lengths"_a, "threads"_a);
  module.def("fit_gaps", fits_of_gaps, "x"_a, "lengths"_a, "d_gaps"_a, "edges"_a, "threads"_a);
  module.def("count_blocks", counts_of_blocks, "segments"_a, "lengths"_a, "sliding"_a);
  module.def("block_hits", hits_of_blocks, "x"_a, "lengths"_a, "threads"_a);
  module.def("score_sums", score_sums, "x"_a, "lengths"_a, "sliding"_a, "logarithmic"_a,
             "threads"_a);
  module.def("block_variances", block_variances, "x"_a, "lengths"_a, "threads"_a);
  py::native_enum<Moment>(module, "Moment", "enum.Enum")
      .value("CFG", Moment::Cfg)
      .value("ROOT", Moment::Root)
      .value("MADOGRAM", Moment::Madogram)
      .finalize();
  module.def("moment_estimates", by_moments, "x"_a, "lengths"_a, "moment"_a, "sliding"_a,
             "threads"_a);
  module.def("moment_errors", moment_errors, "x"_a, "lengths"_a, "estimates"_a, "moment"_a,
             "sliding"_a, "threads"_a);
  module.def("chosen_blocks", starts_of_blocks, "x"_a, "segments"_a, "highest"_a, "alpha"_a,
             "length"_a, "top"_a, "threads"_a);
  module.def("cluster_ratios", ratios_of_blocks, "x"_a, "segments"_a, "highest"_a, "alpha"_a,
             "lengths"_a, "tops"_a, "sizes"_a, "threads"_a);
  module.def("hill", hill, "descending"_a, "tops"_a, "median_floors"_a, "threads"_a);
}

}  // namespace ef::bindings
