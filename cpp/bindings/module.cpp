#include "bindings/arrays.hpp"

PYBIND11_MODULE(_core, module) {
  module.doc() = "The C++ kernels of extremal_fast. Private: callers must check their arguments.";
  pybind11::register_local_exception_translator([](std::exception_ptr error) {
    try {
      std::rethrow_exception(error);
    } catch (const std::bad_alloc&) {
      pybind11::set_error(
          PyExc_MemoryError,
          "there is not enough memory; take fewer or shorter series at a time, or fewer threads");
    }
  });
  ef::bindings::register_config(module);
  ef::bindings::register_windows(module);
  ef::bindings::register_order(module);
  ef::bindings::register_reductions(module);
  ef::bindings::register_inference(module);
  ef::bindings::register_formulas(module);
  ef::bindings::register_point(module);
  ef::bindings::register_events(module);
  ef::bindings::register_tail_paths(module);
  ef::bindings::register_tails(module);
  ef::bindings::register_seasons(module);
  ef::bindings::register_neighbours(module);
  ef::bindings::register_simulation(module);
  ef::bindings::register_dates(module);
}
