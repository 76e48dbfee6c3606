// The closed formulas and the default tuning, as functions of NumPy arrays that broadcast.
#include "inference/classical/formulas.hpp"

#include "bindings/arrays.hpp"
#include "inference/classical/gap_likelihood.hpp"
#include "inference/tail/return_formulas.hpp"

namespace ef::bindings {
namespace {

double kgaps_estimate(double short_gaps, double long_gaps, double total) {
  return GapLikelihood{short_gaps, long_gaps, total, 0}.maximum();
}

double likelihood_reach(double short_gaps, double long_gaps, double total, double d, double theta,
                        double bound, double drop) {
  if (PyErr_CheckSignals()) throw py::error_already_set();
  return GapLikelihood{short_gaps, long_gaps, total, d}.reach(theta, bound, drop);
}

py::object named_tuning(defaults::ThresholdTuning tuning) {
  return Named()
      .add("quantile", py::float_(tuning.quantile))
      .add("length", py::int_(tuning.length));
}

}  // namespace

void register_formulas(py::module_& module) {
  using py::vectorize;
  module.def("cluster_share", vectorize(cluster_share), "clusters"_a, "exceedances"_a);
  module.def("disjoint_blocks_estimate", vectorize(disjoint_blocks_estimate), "hits"_a, "blocks"_a,
             "r"_a, "q"_a);
  module.def("sliding_blocks_estimate", vectorize(sliding_blocks_estimate), "hits"_a, "windows"_a,
             "r"_a, "q"_a);
  module.def("maxima_estimate", vectorize(maxima_estimate), "score_sum"_a, "blocks"_a, "r"_a);
  module.def("kgaps_estimate", vectorize(kgaps_estimate), "short_gaps"_a, "long_gaps"_a, "total"_a);
  module.def("likelihood_reach", vectorize(likelihood_reach), "short_gaps"_a, "long_gaps"_a,
             "total"_a, "d"_a, "theta"_a, "bound"_a, "drop"_a);

  module.def("pareto_excess", vectorize(pareto_excess), "shape"_a, "log_rarity"_a);
  module.def("pareto_log_rarity", vectorize(pareto_log_rarity), "shape"_a, "excess"_a);
  module.def("values_per_exceedance", vectorize(values_per_exceedance), "period"_a, "independent"_a,
             "by_maximum"_a);
  module.def("log_cluster_rate", vectorize(log_cluster_rate), "log_chance"_a, "independent"_a,
             "by_maximum"_a);
  module.def("period_at_rate", vectorize(period_at_rate), "rate"_a, "by_maximum"_a);

  module.attr("GAPS_DEFAULTS") = named_tuning(defaults::kGaps);
  module.attr("RUNS_DEFAULTS") = named_tuning(defaults::kRuns);
  module.attr("BLOCKS_DEFAULTS") = named_tuning(defaults::kBlocks);
  module.attr("LOG_BLOCKS_DEFAULTS") = named_tuning(defaults::kLogBlocks);
  module.def("default_maxima_length", vectorize(defaults::maxima_block_length), "n"_a);
  module.def("default_spectral_length", vectorize(defaults::spectral_block_length), "n"_a);
  module.def("default_top_blocks", vectorize(defaults::top_blocks), "n"_a, "block_length"_a);
  module.def("default_hill_top", vectorize(defaults::hill_top), "n"_a, "corrected"_a);
  module.def("hill_median_floor", vectorize(defaults::hill_median_floor), "n"_a);
}

}  // namespace ef::bindings
