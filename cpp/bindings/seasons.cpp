// The kernels for seasons and trends.
#include "bindings/arrays.hpp"
#include "inference/seasons/standardize.hpp"
#include "kernels/yearly.hpp"

namespace ef::bindings {
namespace {

py::object standardize_into(const py::array& values, const py::tuple& fields, const py::array& out,
                            int threads) {
  const Batch x = batch_of(values), standardized = batch_of(out);
  const Array<Index> slots(fields.attr("slots")), days(fields.attr("days")),
      dates(fields.attr("dates"));
  const Array<double> design(fields.attr("design")), years(fields.attr("years"));
  require(slots.size() == x.length() && standardized.values() == x.values(),
          "expected a calendar and an output that fit x");
  const Calendar calendar{.slots = span_of(slots),
                          .design = span_of(design),
                          .columns = design.shape(1),
                          .plain_columns = fields.attr("plain_columns").cast<Index>(),
                          .years = span_of(years),
                          .days = span_of(days),
                          .dates = span_of(dates),
                          .is_sub_daily = fields.attr("is_sub_daily").cast<bool>()};
  std::vector<Standardized> outcomes(x.rows);
  released([&] { standardize(x, calendar, standardized, outcomes.data(), threads); });
  const auto where = [&](Standardized outcome) {
    Array<bool> mask(Shape{x.rows, 1, 1});
    for (Index row = 0; row < x.rows; ++row) mask.mutable_data()[row] = outcomes[row] == outcome;
    return mask;
  };
  return Named()
      .add("only_season", where(Standardized::OnlySeason))
      .add("all_dry", where(Standardized::AllDry));
}

py::object yearly(const py::array& values, const Array<Index>& edges, double probability,
                  int threads) {
  const Batch x = batch_of(values);
  const Records<YearSummary> out({x.rows, 1, edges.size() - 1});
  released([&] { summarise_years(x, span_of(edges), probability, out.data(), threads); });
  return out.named({{"observed", &YearSummary::observed},
                    {"quantile", &YearSummary::quantile},
                    {"highest", &YearSummary::highest}});
}

}  // namespace

void register_seasons(py::module_& module) {
  module.attr("DAYS_IN_YEAR") = kDaysInYear;
  module.def("standardize", &standardize_into, "x"_a, "terms"_a, "out"_a, "threads"_a,
             "Writes each departure from the season as its rank among those of its time of year.");
  module.def("summarise_years", &yearly, "x"_a, "edges"_a, "probability"_a, "threads"_a,
             "The count, a quantile and the maximum of the values between each two edges.");
}

}  // namespace ef::bindings
