// The tail behind return levels: its fit, its check against the record, and its intervals.
#include <pybind11/native_enum.h>

#include "bindings/arrays.hpp"
#include "inference/tail/predictive.hpp"
#include "inference/tail/profile.hpp"
#include "inference/tail/record.hpp"
#include "inference/tail/tail_fit.hpp"

namespace ef::bindings {
namespace {

py::object tails(const py::tuple& found, std::optional<Index> run_length,
                 const std::optional<Array<Index>>& clock, const py::tuple& rule, bool may_raise,
                 int threads) {
  const ExceedanceArrays arrays(found);
  const Exceedances x = arrays.view(true);
  require(!clock || clock->size() == arrays.times.size(), "expected a reading at each exceedance");
  const Parting parting{run_length,
                        {x.times.offsets, clock ? clock->data() : nullptr},
                        rule.attr("window").cast<Index>(),
                        rule.attr("rounding").cast<double>()};
  const Array<double> periods(rule.attr("periods"));
  const Marking marking{rule.attr("mark").cast<Mark>(), span_of(periods),
                        rule.attr("with_margin").cast<bool>()};
  require(marking.mark == Mark::Peak || periods.size() == x.rows, "expected each row's periods");
  const Records<TailFit> out({x.rows, x.thresholds.columns, 1});
  Peaks peaks =
      released([&] { return fit_tails(x, parting, marking, may_raise, out.data(), threads); });
  return out
      .named({{"threshold", &TailFit::threshold},
              {"exceedances", &TailFit::exceedances},
              {"clusters", &TailFit::clusters},
              {"events", &TailFit::events},
              {"in_events", &TailFit::in_events},
              {"filled", &TailFit::filled},
              {"run_length", &TailFit::run_length},
              {"commonest_peak", &TailFit::commonest_peak},
              {"shape", &TailFit::shape},
              {"scale", &TailFit::scale},
              {"log_likelihood", &TailFit::log_likelihood},
              {"margin_shape", &TailFit::margin_shape},
              {"margin_scale", &TailFit::margin_scale},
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

  Array<double> by_cell(const py::object& fields, const char* name) const {
    const Array<double> values(fields.attr(name));
    require(values.size() == cells(), "expected a value for each series and threshold");
    return values;
  }

 private:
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

// For each of a cell's targets, the predictive law's excess at that log R or, for `of_periods`, its
// log R at that excess.
Array<double> predictive(const py::object& model, const Array<double>& targets, bool of_periods,
                         int threads) {
  const TailArrays tails(model);
  const Index cells = tails.cells(), columns = targets.shape(2);
  require(targets.size() == cells * columns, "expected targets for each series and threshold");
  Array<double> answers(tails.shape(columns));
  const auto answer = [&, out = answers.mutable_data()](Index cell) {
    double* own = out + cell * columns;
    std::fill_n(own, columns, kNaN);
    const std::optional<Tail> tail = tails[cell];
    if (!tail) return;
    const PredictiveLaw law(*tail);
    for (const double target : span_of(targets).subspan(cell * columns, columns))
      poll(), *own++ = of_periods ? law.log_rarity_of(target) : law.excess_at(target);
  };
  released([&] { parallel_for(cells, threads_for(cells * columns << 13, threads), answer); });
  return answers;
}

// The ends of the profile intervals. `targets` has a last axis of periods, or of excesses. The
// arrays of `widths`, which is Python's Widths, are by series and threshold.
py::object profile(const py::object& model, const Array<double>& targets, bool of_periods,
                   const py::tuple& widths, int threads) {
  const TailArrays tails(model);
  const Index cells = tails.cells(), columns = targets.shape(2);
  require(targets.size() == cells * columns, "expected targets for each series and threshold");
  const auto drop_below = tails.by_cell(widths, "drop_below"),
             drop_above = tails.by_cell(widths, "drop_above"),
             fixed = tails.by_cell(widths, "fixed_reach"),
             share = tails.by_cell(widths, "reach_per_excess");
  const Records<Ends> out(tails.shape(columns));
  const auto bound = [&](Index cell) {
    Ends* own = out.data() + cell * columns;
    std::fill_n(own, columns, Ends{});
    const std::optional<Tail> tail = tails[cell];
    if (!tail) return;
    const Widths own_widths{
        drop_below.data()[cell], drop_above.data()[cell], {fixed.data()[cell], share.data()[cell]}};
    profile_ends(*tail, own_widths, span_of(targets).subspan(cell * columns, columns), of_periods,
                 own);
  };
  released([&] { parallel_for(cells, threads_for(cells * columns << 14, threads), bound); });
  return out.named({{"low", &Ends::low}, {"high", &Ends::high}, {"is_cut_off", &Ends::is_cut_off}});
}

}  // namespace

void register_tails(py::module_& module) {
  py::native_enum<Mark>(module, "Mark", "enum.Enum")
      .value("PEAK", Mark::Peak)
      .value("DURATION", Mark::Duration)
      .value("VOLUME", Mark::Volume)
      .finalize();
  module.attr("FEWEST_CLUSTERS") = kFewestClusters;
  module.def("fit_tails", tails, "found"_a, "run_length"_a, "clock"_a, "rule"_a, "may_raise"_a,
             "threads"_a);
  module.def("check_records", check_records, "tail"_a, "peak_times"_a, "observed"_a, "threads"_a);
  module.def("predictive", predictive, "tail"_a, "targets"_a, "of_periods"_a, "threads"_a);
  module.def("profile", profile, "tail"_a, "targets"_a, "of_periods"_a, "widths"_a, "threads"_a);
}

}  // namespace ef::bindings
