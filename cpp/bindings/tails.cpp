// The tail behind return levels: its fit, its check against the record, and its intervals.
#include "bindings/arrays.hpp"
#include "inference/profile.hpp"
#include "inference/record.hpp"
#include "inference/tail_fit.hpp"

namespace ef::bindings {
namespace {

py::object tails(const py::tuple& found, std::optional<Index> run_length,
                 const std::optional<Array<Index>>& clock, int threads) {
  const ExceedanceArrays arrays(found);
  const Exceedances x = arrays.view(true);
  require(!clock || clock->size() == arrays.times.size(), "expected a reading at each exceedance");
  const Parting parting{run_length, {x.times.offsets, clock ? clock->data() : nullptr}};
  const Records<TailFit> out({x.rows, x.thresholds.columns, 1});
  Peaks peaks = released([&] { return fit_tails(x, parting, out.data(), threads); });
  return out
      .named({{"exceedances", &TailFit::exceedances},
              {"clusters", &TailFit::clusters},
              {"run_length", &TailFit::run_length},
              {"commonest_peak", &TailFit::commonest_peak},
              {"shape", &TailFit::shape},
              {"scale", &TailFit::scale},
              {"log_likelihood", &TailFit::log_likelihood},
              {"share_squares", &TailFit::share_squares},
              {"shape_covariance", &TailFit::shape_covariance},
              {"scale_covariance", &TailFit::scale_covariance}})
      .add("peak_offsets", "peak_excesses", std::move(peaks.excesses))
      .add("peak_times", to_numpy(std::move(peaks.times.entries)));
}

// Python's Tail, whose arrays run by series and threshold.
class TailArrays {
 public:
  explicit TailArrays(const py::object& tail)
      : offsets_(tail.attr("peak_offsets")), excesses_(tail.attr("peak_excesses")),
        shape_(by_cell(tail, "shape")), scale_(by_cell(tail, "scale")),
        share_(by_cell(tail, "share")), per_period_(by_cell(tail, "per_period")),
        theta_(by_cell(tail, "theta")), error_below_(by_cell(tail, "error_below")),
        error_above_(by_cell(tail, "error_above")),
        highest_theta_(tail.attr("highest_theta").cast<double>()),
        by_maximum_(tail.attr("by_maximum").cast<bool>()) {}

  Index cells() const { return offsets_.size() - 1; }
  Index peaks() const { return excesses_.size(); }
  const Index* offsets() const { return offsets_.data(); }
  Shape shape(Index columns) const { return {shape_.shape(0), shape_.shape(1), columns}; }

  // The tail of one cell, or nothing where there is no fit.
  std::optional<Tail> operator[](Index cell) const {
    const Tail tail{.excesses = Ragged<double>{offsets(), excesses_.data()}[cell],
                    .shape = shape_.data()[cell],
                    .scale = scale_.data()[cell],
                    .share = share_.data()[cell],
                    .per_period = per_period_.data()[cell],
                    .theta = theta_.data()[cell],
                    .highest_theta = highest_theta_,
                    .error_below = error_below_.data()[cell],
                    .error_above = error_above_.data()[cell],
                    .by_maximum = by_maximum_};
    if (std::isnan(tail.shape + tail.per_period + tail.theta)) return std::nullopt;
    return tail;
  }

 private:
  Array<double> by_cell(const py::object& tail, const char* name) const {
    const Array<double> values(tail.attr(name));
    require(values.size() == cells(), "expected a value for each series and threshold");
    return values;
  }

  Array<Index> offsets_;
  Array<double> excesses_, shape_, scale_, share_, per_period_, theta_, error_below_, error_above_;
  double highest_theta_;
  bool by_maximum_;
};

py::object check_records(const py::object& model, const Array<Index>& peak_times,
                         const Array<Index>& observed, int threads) {
  const TailArrays tails(model);
  require(peak_times.size() == tails.peaks(), "expected a time for each peak");
  require(observed.size() == tails.cells(), "expected a count for each series and threshold");
  const Records<RecordCheck> out(tails.shape(1));
  const Ragged<Index> times{tails.offsets(), peak_times.data()};
  const auto check = [&](Index cell) {
    const std::optional<Tail> tail = tails[cell];
    out.data()[cell] =
        tail ? check_record(*tail, times[cell], observed.data()[cell]) : RecordCheck{};
  };
  released([&] { parallel_for(tails.cells(), threads_for(100 * tails.peaks(), threads), check); });
  return out.named({{"peaks_misfit", &RecordCheck::peaks_misfit},
                    {"maxima_misfit", &RecordCheck::maxima_misfit},
                    {"dispersion", &RecordCheck::dispersion}});
}

// The ends of the profile intervals. `targets` has a last axis of periods, or of excesses. The
// drops are by series and threshold.
py::object profile(const py::object& model, const Array<double>& targets, bool of_periods,
                   double drop_below, const Array<double>& drop_above, int threads) {
  const TailArrays tails(model);
  const Index cells = tails.cells(), columns = targets.shape(2);
  require(targets.size() == cells * columns && drop_above.size() == cells,
          "expected targets and a drop for each series and threshold");
  const Records<Bounds> out(tails.shape(columns));
  const auto bound = [&](Index cell) {
    Bounds* own = out.data() + cell * columns;
    std::fill_n(own, columns, Bounds{kNaN, kNaN});
    const std::optional<Tail> tail = tails[cell];
    if (!tail || std::isnan(tail->error_below)) return;
    const ConfidenceRegion below(*tail, Side::Below, drop_below);
    const ConfidenceRegion above(*tail, Side::Above, drop_above.data()[cell]);
    for (const double target : span_of(targets).subspan(cell * columns, columns)) {
      poll();
      if (!std::isnan(target))
        *own = of_periods ? Bounds{above.period_of(target), below.period_of(target)}
                          : Bounds{below.excess_at(target), above.excess_at(target)};
      ++own;
    }
  };
  released([&] { parallel_for(cells, threads_for(cells * columns << 14, threads), bound); });
  return out.named({{"low", &Bounds::low}, {"high", &Bounds::high}});
}

}  // namespace

void register_tails(py::module_& module) {
  module.attr("FEWEST_CLUSTERS") = kFewestClusters;
  module.def("fit_tails", tails, "found"_a, "run_length"_a, "clock"_a, "threads"_a);
  module.def("check_records", check_records, "tail"_a, "peak_times"_a, "observed"_a, "threads"_a);
  module.def("profile", profile, "tail"_a, "targets"_a, "of_periods"_a, "drop_below"_a,
             "drop_above"_a, "threads"_a);
}

}  // namespace ef::bindings
