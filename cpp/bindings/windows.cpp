#include "kernels/windows.hpp"

#include "bindings/arrays.hpp"

namespace ef::bindings {
namespace {

template <class Kernel>
void run(const py::array& x, Index length, bool sliding, const py::array& out, Kernel kernel) {
  const Batch from = batch_of(x), to = batch_of(out);
  require(length >= 1 && length <= from.length(), "the length does not fit the series");
  require(to.rows == from.rows &&
              to.length() == (sliding ? from.length() - length + 1 : from.length() / length),
          "the output has the wrong shape");
  released([&] { kernel(from, to); });
}

}  // namespace

void register_windows(py::module_& module) {
  module.def("sliding_max", [](py::array x, Index window, py::array out, int threads) {
    run(x, window, true, out,
        [=](auto& from, auto& to) { sliding_max(from, window, to, threads); });
  });
  module.def("block_max", [](py::array x, Index length, py::array out, int threads) {
    run(x, length, false, out, [=](auto& from, auto& to) { block_max(from, length, to, threads); });
  });
  module.def("block_sum", [](py::array x, Index length, double power, py::array out, int threads) {
    run(x, length, false, out,
        [=](auto& from, auto& to) { block_sum(from, length, power, to, threads); });
  });
}

}  // namespace ef::bindings
