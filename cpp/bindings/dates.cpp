#include "bindings/arrays.hpp"
#include "kernels/iso_dates.hpp"

namespace ef::bindings {

void register_dates(py::module_& module) {
  module.def("iso_dates", [](const Array<std::uint8_t>& cells, int threads) -> py::object {
    require(cells.ndim() == 2 && cells.shape(1) >= 21,
            "expected a row of 21 or more bytes per date");
    Buffer<std::int64_t> dates(cells.shape(0));
    const bool read = released([&, width = cells.shape(1)] {
      return read_iso_dates(reinterpret_cast<const char*>(cells.data()), dates.size(), width,
                            dates.data(), threads);
    });
    if (!read) return py::none();
    return to_numpy(std::move(dates));
  });
}

}  // namespace ef::bindings
