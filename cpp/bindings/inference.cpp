// The kernels that iterate for each series.
#include <pybind11/native_enum.h>

#include "bindings/arrays.hpp"
#include "inference/automatic/automatic.hpp"
#include "inference/classical/iwls.hpp"
#include "inference/classical/timeline.hpp"
#include "inference/intervals/resampling.hpp"
#include "inference/seasons/seasonal_index.hpp"

namespace ef::bindings {
namespace {

Array<Index> run_lengths(const py::tuple& found, int threads) {
  const ExceedanceArrays arrays(found);
  const Exceedances x = arrays.view();
  Array<Index> lengths({x.rows, x.thresholds.columns, Index{1}});
  released([&, out = lengths.mutable_data()] {
    for_each_timeline(x, 8, threads, [&](const Timeline& line, Index cell) {
      out[cell] = line.automatic_run_length();
    });
  });
  return lengths;
}

py::object iwls(const py::tuple& found, int threads) {
  const ExceedanceArrays arrays(found);
  const Exceedances x = arrays.view();
  const Records<IwlsEstimate> out({x.rows, x.thresholds.columns, 1});
  released([&] {
    for_each_timeline(x, 32, threads, [&](const Timeline& line, Index cell) {
      out.data()[cell] = Iwls().fit(line.descending_gaps());
      out.data()[cell].exceedances = static_cast<double>(line.size());
    });
  });
  return out.named({{"exceedances", &IwlsEstimate::exceedances},
                    {"gaps", &IwlsEstimate::gaps},
                    {"raw", &IwlsEstimate::raw},
                    {"converged", &IwlsEstimate::converged}});
}

Array<double> spreads(Resampled estimator, const py::tuple& found, const Array<Index>& lengths,
                      const Array<double>& estimates, Index resamples, std::uint64_t seed,
                      bool prefers_jackknife, int threads) {
  const bool needs_values = estimator == Resampled::Hill || estimator == Resampled::CorrectedHill;
  return with_exceedances(found, needs_values, [&](const AnyExceedances& x) {
    const Grid<Index> grid = grid_of(lengths, rows_of(x));
    Array<double> out({rows_of(x), levels_of(x), grid.columns});
    require(estimates.size() == out.size(), "expected an estimate for each cell");
    const Resampling resampling{estimator, resamples, seed, prefers_jackknife};
    released([&, data = out.mutable_data()] {
      resampled_spreads(x, grid, estimates.data(), resampling, data, threads);
    });
    return out;
  });
}

// Room for the high seasons' estimates of a batch whose times have these dates.
class SeasonalBatch {
 public:
  SeasonalBatch(const Batch& x, Index octaves, const py::tuple& dates)
      : days_(dates.attr("days")), years_(dates.attr("years")), octaves_(octaves),
        estimates_({x.rows, 1, 1}), curves_({x.rows, 1, octaves}) {
    require(days_.size() == x.first.size && years_.size() == x.first.size,
            "expected a date for each time");
    for (const Index day : span_of(days_))
      require(0 <= day && day < kDaysInYear, "expected days of the year");
  }

  void estimate(Index row, const RankedSeries& x, const Series& values, AutomaticEstimate& found,
                int threads) const {
    estimates_.data()[row] =
        estimate_in_high_season(x, values, {span_of(days_), span_of(years_)}, found,
                                std::span(curves_.data() + row * octaves_, octaves_), threads);
  }

  py::object named() const {
    using E = SeasonalEstimate;
    return estimates_.named({{"share", &E::share},
                             {"year", &E::year},
                             {"has_trend", &E::has_trend},
                             {"log_northrop", &E::log_northrop},
                             {"log_northrop_error", &E::log_northrop_error}},
                            curves_.named({{"log_theta", &CurvePoint::log_theta},
                                           {"log_error", &CurvePoint::log_error}}));
  }

 private:
  Array<Index> days_, years_;
  Index octaves_;
  Records<SeasonalEstimate> estimates_;
  Records<CurvePoint> curves_;
};

// Room for the automatic estimates of a batch, with `octaves` points of each curve.
class AutomaticBatch {
 public:
  AutomaticBatch(const Batch& x, Index octaves, const std::optional<py::tuple>& dates)
      : octaves_(octaves), estimates_({x.rows, 1, 1}), curves_({x.rows, 1, octaves}),
        inputs_({x.rows, Index{kInputs}}), input_data_(inputs_.mutable_data()) {
    if (dates) seasons_.emplace(x, octaves, *dates);
  }

  void estimate(Index row, const RankedSeries& x, const Series& values, int threads) const {
    const std::span curve(curves_.data() + row * octaves_, octaves_);
    AutomaticEstimate& found = estimates_.data()[row];
    found = estimate_with_gaps(x, values, curve, input_data_ + row * kInputs, threads);
    if (seasons_) seasons_->estimate(row, x, values, found, threads);
  }

  Named named() const {
    using E = AutomaticEstimate;
    Named fields = curves_.named({{"log_theta", &CurvePoint::log_theta},
                                  {"log_error", &CurvePoint::log_error},
                                  {"log_northrop", &CurvePoint::log_northrop}});
    fields.add("season", seasons_ ? seasons_->named() : py::none());
    return estimates_.named({{"theta", &E::theta},
                             {"error", &E::error},
                             {"fading", &E::fading},
                             {"heavy_ties", &E::heavy_ties},
                             {"cyclic", &E::cyclic},
                             {"echo_lag", &E::echo_lag},
                             {"fitting", &E::fitting},
                             {"resolved", &E::resolved},
                             {"informative", &E::informative},
                             {"slope_theta", &E::slope_theta},
                             {"slope_error", &E::slope_error},
                             {"span", &E::span},
                             {"late_spans", &E::late_spans}},
                            fields.add("inputs", inputs_));
  }

 private:
  Index octaves_;
  Records<AutomaticEstimate> estimates_;
  Records<CurvePoint> curves_;
  Array<float> inputs_;
  float* input_data_;
  std::optional<SeasonalBatch> seasons_;
};

// Each series is ranked and fitted while it is in the cache, and no ranks are kept.
py::object automatic(const py::array& array, const py::tuple& splitting, Index octaves, int threads,
                     const std::optional<py::tuple>& dates) {
  const Batch x = batch_of(array);
  const SplittingArrays split(splitting);
  Census census(x.rows, split.view());
  const AutomaticBatch batch(x, octaves, dates);
  released([&] {
    for_each_series(x, 8 * x.values(), threads, [&](const Row& row) {
      const auto [extent, ends] = census.measure(row);
      const Buffer<Rank> above(ends.back());
      count_above(row.values, extent, above.data(), nullptr, row.threads);
      batch.estimate(row.number, {std::span(above.data(), above.size()), {}, ends, false},
                     row.values, row.threads);
    });
  });
  return batch.named().add(std::move(census));
}

py::object automatic_from_ranks(const py::array& array, const py::tuple& ranked, Index octaves,
                                int threads, const std::optional<py::tuple>& dates) {
  const Batch x = batch_of(array);
  const RankArrays ranks(ranked);
  require(ranks.is_dense() && ranks.segments.rows() == x.rows, "expected the ranks of all values");
  const AutomaticBatch batch(x, octaves, dates);
  released([&] {
    for_each_row(ranks.segments.rows(), 4 * ranks.above.size(), threads,
                 [&](Index row, int left) { batch.estimate(row, ranks[row], x[row], left); });
  });
  return batch.named();
}

// Interpolates each series' curve at its horizons. The curves run by series and octave, and the
// horizons by series and length.
py::object at_horizons(const Array<double>& log_theta, const Array<double>& log_error,
                       const Array<double>& horizon_array) {
  const Index rows = log_theta.shape(0), octaves = log_theta.shape(2);
  require(log_error.size() == log_theta.size(), "expected an error for each point");
  const Grid<double> horizons = grid_of(horizon_array, rows);
  const Records<HorizonEstimate> out({rows, 1, horizons.columns});
  std::vector<CurvePoint> curve(octaves);
  for (Index row = 0, cell = 0; row < rows; ++row) {
    for (Index j = 0; j < octaves; ++j)
      curve[j] = {log_theta.data()[row * octaves + j], log_error.data()[row * octaves + j]};
    for (const double horizon : horizons(row)) out.data()[cell++] = at_horizon(curve, horizon);
  }
  return out.named(
      {{"theta", &HorizonEstimate::theta}, {"log_error", &HorizonEstimate::log_error}});
}

// The layers by name, and the places of the outputs, for the training and for the tests.
py::object describe_network() {
  const auto array = [](const auto& layer) {
    return Array<float>(Shape{layer.kRows, layer.kColumns}, layer.weights);
  };
  const auto place = [](std::size_t offset) { return py::int_(offset / sizeof(float)); };
  return Named()
      .add("layers",
           py::dict("first"_a = array(network().first), "second"_a = array(network().second),
                    "last"_a = array(network().last)))
      .add("limit_shift", place(offsetof(Outputs, limit_shift)))
      .add("limit_error", place(offsetof(Outputs, limit_error)))
      .add("fading", place(offsetof(Outputs, fading)))
      .add("knot_shifts", place(offsetof(Outputs, knot_shifts)))
      .add("knot_errors", place(offsetof(Outputs, knot_errors)))
      .add("knots", py::int_(kKnots))
      .add("knot_of_longest_block", py::int_(kKnotOfLongestBlock));
}

}  // namespace

void register_inference(py::module_& module) {
  py::native_enum<Resampled>(module, "Resampled", "enum.Enum")
      .value("INTERVALS", Resampled::Intervals)
      .value("RUNS", Resampled::Runs)
      .value("IWLS", Resampled::Iwls)
      .value("BLOCKS", Resampled::Blocks)
      .value("DISJOINT_BLOCKS", Resampled::DisjointBlocks)
      .value("SLIDING_BLOCKS", Resampled::SlidingBlocks)
      .value("HILL", Resampled::Hill)
      .value("CORRECTED_HILL", Resampled::CorrectedHill)
      .finalize();
  module.attr("MOST_IWLS_FITS") = Iwls::kMostFits;
  module.def("network", describe_network);
  module.def("run_lengths", run_lengths, "x"_a, "threads"_a);
  module.def("iwls", iwls, "x"_a, "threads"_a);
  module.def("resampled_spreads", spreads, "estimator"_a, "x"_a, "lengths"_a, "estimates"_a,
             "resamples"_a, "seed"_a, "prefers_jackknife"_a, "threads"_a);
  module.def("curve_points", curve_points, "length"_a, "longest_horizon"_a);
  module.def("at_horizons", at_horizons, "log_theta"_a, "log_error"_a, "horizons"_a);
  module.def("automatic", automatic, "x"_a, "splitting"_a, "octaves"_a, "threads"_a,
             "dates"_a = py::none());
  module.def("automatic_from_ranks", automatic_from_ranks, "x"_a, "ranks"_a, "octaves"_a,
             "threads"_a, "dates"_a = py::none());
}

}  // namespace ef::bindings
