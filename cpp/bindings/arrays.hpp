// Between NumPy arrays and the kernels' views. Python has checked the values by now.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "kernels/series.hpp"
#include "runtime/parallel.hpp"

namespace ef::bindings {

namespace py = pybind11;

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

// The offsets of the rows, and their entries.
using RaggedArrays = std::pair<Array<Index>, Array<Index>>;

void register_config(py::module_& module);
void register_windows(py::module_& module);
void register_order(py::module_& module);
void register_reductions(py::module_& module);
void register_simulation(py::module_& module);
void register_dates(py::module_& module);

inline void require(bool condition, const char* what) {
  if (!condition) throw std::invalid_argument(what);
}

// Runs work() without the GIL; Ctrl-C stops it.
template <class Work>
auto released(Work work) {
  const py::gil_scoped_release release;
  const Job job([] {
    const py::gil_scoped_acquire acquire;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  });
  return work();
}

inline Batch batch_of(const py::array& array) {
  const bool is_float = py::isinstance<py::array_t<float>>(array);
  require(is_float || py::isinstance<py::array_t<double>>(array), "expected float32 or float64");
  require(array.ndim() > 0, "expected at least one axis");
  const py::ssize_t last = array.ndim() - 1;
  Batch batch{{static_cast<char*>(const_cast<void*>(array.data())), array.shape(last),
               array.strides(last), is_float},
              {array.shape(), array.shape() + last},
              {array.strides(), array.strides() + last}};
  for (const Index size : batch.shape) batch.rows *= size;
  return batch;
}

inline Ragged<Index> ragged_of(const RaggedArrays& arrays, Index rows) {
  require(arrays.first.size() == rows + 1, "expected an offset for each row");
  return {arrays.first.data(), arrays.second.data()};
}

// From an array of shape (rows or 1, columns) or (rows or 1, thresholds or 1, columns).
template <class T>
Grid<T> grid_of(const Array<T>& array, Index rows) {
  require((array.ndim() == 2 || array.ndim() == 3) && array.size() > 0, "expected a tuning grid");
  require(array.shape(0) == 1 || array.shape(0) == rows, "expected tuning for each row");
  const Index columns = array.shape(array.ndim() - 1);
  return {array.data(), columns, array.shape(0) == 1 ? 0 : array.size() / rows,
          array.ndim() == 3 && array.shape(1) > 1 ? columns : 0};
}

inline Fields fields_of(Array<double>& array) {
  return {array.mutable_data(), array.size() / array.shape(0)};
}

template <class T>
Array<T> to_numpy(Buffer<T> buffer) {
  const Index size = buffer.size();
  T* data = buffer.release();
  return Array<T>(size, data, py::capsule(data, [](void* pointer) { std::free(pointer); }));
}

}  // namespace ef::bindings
