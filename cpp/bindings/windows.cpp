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

// A short call would spend most of its time on Python's checks, so the usual one skips them. The
// functions below return None for any other call, and the caller then takes the long way.

constexpr Index kShortSeries = 8192;

std::optional<Batch> short_series(py::handle x) {
  if (!Py_IS_TYPE(x.ptr(), py::detail::npy_api::get().PyArray_Type_)) return {};
  const auto array = py::reinterpret_borrow<py::array>(x);
  const py::dtype type = array.dtype();
  const bool is_float = type.char_() == 'f';
  if (array.ndim() != 1 || array.size() == 0 || array.size() > kShortSeries ||
      (!is_float && type.char_() != 'd') || type.byteorder() != '=' ||
      !(array.flags() & py::detail::npy_api::NPY_ARRAY_ALIGNED_)) {
    return {};
  }
  char* data = static_cast<char*>(const_cast<void*>(array.data()));
  return Batch{{data, array.size(), array.strides()[0], is_float}, {}, {}};
}

// The value if it is an int from 1 to `most`, and else 0.
Index plain_count(py::handle value, Index most) {
  int overflow = 0;
  const Index count =
      PyLong_CheckExact(value.ptr()) ? PyLong_AsLongLongAndOverflow(value.ptr(), &overflow) : 0;
  return count >= 1 && count <= most ? count : 0;
}

bool are_usual(py::handle axis, py::handle threads) {
  int overflow = 0;
  const bool last =
      PyLong_CheckExact(axis.ptr()) && PyLong_AsLongAndOverflow(axis.ptr(), &overflow) == -1;
  return last && !overflow && (threads.is_none() || plain_count(threads, 1024) > 0);
}

template <bool Sliding, auto Kernel>
py::object short_windows(py::handle x, py::handle length_given, py::handle axis,
                         py::handle threads) {
  const std::optional<Batch> from = short_series(x);
  const Index length = from ? plain_count(length_given, from->length()) : 0;
  if (length == 0 || !are_usual(axis, threads)) return py::none();
  Py_intptr_t count = Sliding ? from->length() - length + 1 : from->length() / length;
  const auto& numpy = py::detail::npy_api::get();
  auto out = py::reinterpret_steal<py::array>(numpy.PyArray_NewFromDescr_(
      numpy.PyArray_Type_, py::reinterpret_borrow<py::array>(x).dtype().release().ptr(), 1, &count,
      nullptr, nullptr, 0, nullptr));
  if (!out) throw py::error_already_set();
  const Series to{static_cast<char*>(out.mutable_data()), count, out.strides()[0],
                  from->first.is_float};
  Kernel(*from, length, Batch{to, {}, {}}, 1);
  return out;
}

template <auto Kernel>
void sliding(py::array x, Index window, py::array out, int threads) {
  run(x, window, true, out, [=](auto& from, auto& to) { Kernel(from, window, to, threads); });
}

void plain_block_sum(const Batch& x, Index length, const Batch& out, int threads) {
  block_sum(x, length, 1, out, threads);
}

Array<Index> as_array(Buffer<Index> times) {
  if (times.size() > kShortSeries) return to_numpy(std::move(times));
  Array<Index> copy(times.size());  // A copy is cheaper than handing the memory over.
  std::copy_n(times.data(), times.size(), copy.mutable_data());
  return copy;
}

Array<Index> list_times(const py::array& array, double cut, bool gaps, int threads) {
  const Series x = batch_of(array).first;
  return as_array(released([&] { return exceedance_times(x, cut, gaps, threads); }));
}

py::object short_exceedance_times(py::handle x, py::handle cut, bool gaps, py::handle threads) {
  const std::optional<Batch> from = short_series(x);
  const bool is_number = PyFloat_Check(cut.ptr()) || PyLong_CheckExact(cut.ptr());
  const double level = is_number ? PyFloat_AsDouble(cut.ptr()) : kNaN;
  // The integer is beyond a double's range.
  if (PyErr_Occurred()) return PyErr_Clear(), py::none();
  if (!from || std::isnan(level) || !are_usual(py::int_(-1), threads)) return py::none();
  return as_array(exceedance_times(from->first, level, gaps, 1));
}

}  // namespace

void register_windows(py::module_& module) {
  using Kernel = void (*)(const Batch&, Index, const Batch&, int);
  module.def("short_sliding_max", short_windows<true, sliding_max>, "x"_a, "window"_a, "axis"_a,
             "threads"_a);
  module.def("short_sliding_sum", short_windows<true, sliding_sum>, "x"_a, "window"_a, "axis"_a,
             "threads"_a);
  module.def("short_block_max", short_windows<false, static_cast<Kernel>(block_max)>, "x"_a,
             "length"_a, "axis"_a, "threads"_a);
  module.def("short_block_sum", short_windows<false, plain_block_sum>, "x"_a, "length"_a, "axis"_a,
             "threads"_a);
  module.def("short_exceedance_times", short_exceedance_times, "x"_a, "cut"_a, "gaps"_a,
             "threads"_a);
  module.def("exceedance_times", list_times, "x"_a, "cut"_a, "gaps"_a, "threads"_a);
  module.def("sliding_max", sliding<sliding_max>, "x"_a, "window"_a, "out"_a, "threads"_a);
  module.def("sliding_sum", sliding<sliding_sum>, "x"_a, "window"_a, "out"_a, "threads"_a);
  module.def(
      "block_max",
      [](py::array x, Index length, py::array out, int threads) {
        run(x, length, false, out,
            [=](auto& from, auto& to) { block_max(from, length, to, threads); });
      },
      "x"_a, "length"_a, "out"_a, "threads"_a);
  module.def(
      "block_sum",
      [](py::array x, Index length, double power, py::array out, int threads) {
        run(x, length, false, out,
            [=](auto& from, auto& to) { block_sum(from, length, power, to, threads); });
      },
      "x"_a, "length"_a, "power"_a, "out"_a, "threads"_a);
}

}  // namespace ef::bindings
