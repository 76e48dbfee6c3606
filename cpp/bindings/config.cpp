#include "bindings/arrays.hpp"
#include "runtime/dispatch.hpp"

#if defined(__GLIBC__)
#include <malloc.h>
#endif

namespace ef::bindings {

void register_config(py::module_& module) {
  module.attr("version") = EF_VERSION;
  module.attr("compiler") = EF_COMPILER;
  // glibc adopts these limits by itself once it has freed a large block, unless the environment
  // sets others, as Dask's does for its workers.
  module.def("keep_freed_memory", [] {
#if defined(__GLIBC__)
    mallopt(M_MMAP_THRESHOLD, 32 << 20);
    mallopt(M_TRIM_THRESHOLD, 128 << 20);
    // Without this, a thread whose arrays spill into a second heap unmaps it after each batch.
    mallopt(M_TOP_PAD, 64 << 20);
#endif
  });
  module.def("instruction_sets", instruction_sets);
  module.def("instruction_set", [] { return simd().name; });
  module.def("use_instruction_set", use_instruction_set, "name"_a);
}

}  // namespace ef::bindings
