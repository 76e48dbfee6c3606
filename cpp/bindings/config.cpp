#include "bindings/arrays.hpp"
#include "runtime/dispatch.hpp"

namespace ef::bindings {

void register_config(py::module_& module) {
  module.attr("version") = EF_VERSION;
  module.attr("compiler") = EF_COMPILER;
  module.def("instruction_sets", instruction_sets);
  module.def("instruction_set", [] { return simd().name; });
  module.def("use_instruction_set", use_instruction_set);
}

}  // namespace ef::bindings
