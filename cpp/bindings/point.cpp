// The point estimates of one series.
#include "capi/point.hpp"

#include "bindings/arrays.hpp"

namespace ef::bindings {
namespace {

template <class... Tuning>
auto bound(double (*estimator)(const Series&, Tuning...)) {
  return [=](const py::array& array, Tuning... tuning) {
    require(array.ndim() == 1 && array.size() > 0, "expected one series");
    const Series x = batch_of(array).first;
    return released([&] { return estimator(x, tuning...); });
  };
}

double automatic_theta(const Series& x, point::Real horizon) {
  return point::extremal_index(x, horizon).theta;
}

}  // namespace

void register_point(py::module_& module) {
  const py::arg x("x"), quantile("quantile"), run("run_length"), block("block_length");
  module.def("point_extremal_index", bound(automatic_theta), x, "horizon"_a);
  module.def("point_intervals", bound(point::intervals), x, quantile);
  module.def("point_iwls", bound(point::iwls), x, quantile);
  module.def("point_runs", bound(point::runs), x, quantile, run);
  module.def("point_kgaps", bound(point::kgaps), x, quantile, run);
  module.def("point_dgaps", bound(point::dgaps), x, quantile, run);
  module.def("point_blocks", bound(point::blocks), x, quantile, block);
  module.def("point_disjoint_blocks", bound(point::disjoint_blocks), x, quantile, block);
  module.def("point_sliding_blocks", bound(point::sliding_blocks), x, quantile, block);
  module.def("point_northrop", bound(point::northrop), x, block);
  module.def("point_berghaus_bucher", bound(point::berghaus_bucher), x, block);
  module.def("point_bucher_jennessen", bound(point::bucher_jennessen), x, block);
  module.def("point_spectral_cluster", bound(point::spectral_cluster), x, block);
  module.def("point_hill", bound(point::hill), x, "top"_a);
}

}  // namespace ef::bindings
