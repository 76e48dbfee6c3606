#include "bindings/arrays.hpp"
#include "kernels/iso_dates.hpp"

namespace ef::bindings {
namespace {

bool iso_dates(const Array<std::uint8_t>& cells, py::array_t<std::int64_t, py::array::c_style> out,
               int threads) {
  require(cells.ndim() == 2 && cells.shape(0) == out.size(), "expected a row of bytes per date");
  return released([&, width = cells.shape(1), count = out.size(), dates = out.mutable_data()] {
    return read_iso_dates(reinterpret_cast<const char*>(cells.data()), count, width, dates,
                          threads);
  });
}

}  // namespace

void register_dates(py::module_& module) {
  module.def("iso_dates", iso_dates, py::arg("cells"), py::arg("out").noconvert(),
             py::arg("threads"));
}

}  // namespace ef::bindings
