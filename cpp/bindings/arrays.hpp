// Converts between NumPy arrays and the kernels' views. Python has checked the values by now.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <unordered_map>

#include "bindings/gil.hpp"
#include "kernels/census.hpp"
#include "kernels/gaps.hpp"
#include "kernels/maxima.hpp"
#include "runtime/require.hpp"

namespace ef::bindings {

namespace py = pybind11;
using namespace py::literals;

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;
using Shape = std::vector<py::ssize_t>;

void register_config(py::module_& module);
void register_windows(py::module_& module);
void register_order(py::module_& module);
void register_reductions(py::module_& module);
void register_inference(py::module_& module);
void register_formulas(py::module_& module);
void register_point(py::module_& module);
void register_events(py::module_& module);
void register_tail_paths(py::module_& module);
void register_tails(py::module_& module);
void register_seasons(py::module_& module);
void register_neighbours(py::module_& module);
void register_simulation(py::module_& module);
void register_dates(py::module_& module);

inline Batch batch_of(const py::array& array) {
  const bool is_float = !py::isinstance<py::array_t<double>>(array);
  require(!is_float || py::isinstance<py::array_t<float>>(array), "expected float32 or float64");
  require(array.ndim() > 0, "expected at least one axis");
  const py::ssize_t last = array.ndim() - 1;
  Batch batch{{static_cast<char*>(const_cast<void*>(array.data())), array.shape(last),
               array.strides(last), is_float},
              {array.shape(), array.shape() + last},
              {array.strides(), array.strides() + last}};
  for (const Index size : batch.shape) batch.rows *= size;
  return batch;
}

template <class T>
std::span<const T> span_of(const Array<T>& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

// A grid from an array by (series, threshold, length), whose first two axes may be shared.
template <class T>
Grid<T> grid_of(const Array<T>& array, Index rows) {
  require(array.ndim() == 3 && (array.shape(0) == 1 || array.shape(0) == rows),
          "expected tuning by series, threshold and length");
  const Index columns = array.shape(2);
  return {array.data(), columns, array.shape(0) == 1 ? 0 : array.shape(1) * columns,
          array.shape(1) > 1 ? columns : 0};
}

// A grid from an array by (series, threshold, 1), with the thresholds as the columns.
template <class T>
Grid<T> threshold_grid_of(const Array<T>& array, Index rows) {
  const Grid<T> grid = grid_of(array, rows);
  return {grid.data, array.shape(1), grid.row_step, 0};
}

// These structs read the fields of Python's named tuples. The arrays keep the views' memory alive.

struct SegmentArrays {
  explicit SegmentArrays(const py::tuple& fields)
      : offsets(fields.attr("offsets")), ends(fields.attr("ends")) {}
  Index rows() const { return offsets.size() - 1; }
  Segments view() const { return {offsets.data(), ends.data()}; }

  Array<Index> offsets, ends;
};

struct SplittingArrays {
  explicit SplittingArrays(const py::tuple& fields)
      : breaks(fields.attr("breaks")), at_missing(fields.attr("at_missing").cast<bool>()) {}
  Splitting view() const { return {span_of(breaks), at_missing}; }

  Array<Index> breaks;
  bool at_missing;
};

struct ExceedanceArrays {
  explicit ExceedanceArrays(const py::tuple& fields)
      : offsets(fields.attr("offsets")), times(fields.attr("times")), values(fields.attr("values")),
        thresholds(fields.attr("thresholds")), segments(fields.attr("segments")) {}

  Exceedances view(bool needs_values = false) const {
    const Grid<double> grid = threshold_grid_of(thresholds, segments.rows());
    const bool has_values = values.size() == times.size();
    require(has_values || (grid.columns == 1 && !needs_values), "expected the exceedances' values");
    require(offsets.size() == segments.rows() + 1, "expected an offset for each row");
    return {segments.rows(),
            {offsets.data(), times.data()},
            {offsets.data(), has_values ? values.data() : nullptr},
            segments.view(),
            grid};
  }

  Array<Index> offsets, times;
  Array<double> values, thresholds;
  SegmentArrays segments;
};

struct RankArrays {
  explicit RankArrays(const py::tuple& fields)
      : offsets(fields.attr("offsets")), above(fields.attr("above")),
        time_offsets(fields.attr("time_offsets")), times(fields.attr("times")),
        segments(fields.attr("segments")) {}

  bool is_dense() const { return time_offsets.size() == 0; }

  RankedSeries operator[](Index row) const {
    const auto counts = Ragged<Rank>{offsets.data(), above.data()}[row];
    const auto ends = segments.view()[row];
    const Ragged<Index> listed{time_offsets.data(), is_dense() ? nullptr : times.data()};
    return {counts, listed[row], ends, std::ssize(counts) < ends.back()};
  }

  Array<Index> offsets;
  Array<Rank> above;
  Array<Index> time_offsets, times;
  SegmentArrays segments;
};

// Calls visit(the exceedances) on Python's Exceedances or RankedExceedances.
template <class Visit>
auto with_exceedances(const py::tuple& found, bool needs_values, Visit visit) {
  if (!py::hasattr(found, "ranks")) {
    const ExceedanceArrays arrays(found);
    return visit(AnyExceedances(arrays.view(needs_values)));
  }
  const RankArrays ranks(found.attr("ranks"));
  const Array<Index> counts(found.attr("counts"));
  const Index rows = ranks.segments.rows();
  require(ranks.is_dense() && !needs_values, "expected the ranks of all values");
  return visit(AnyExceedances(RankedExceedances{rows,
                                                {ranks.offsets.data(), ranks.above.data()},
                                                ranks.segments.view(),
                                                threshold_grid_of(counts, rows)}));
}

template <class T>
Array<T> to_numpy(Buffer<T> buffer, const Shape& shape) {
  // For so few values a copy costs less than an owner.
  if (buffer.size() < 256) {
    Array<T> copy(shape);
    std::copy_n(buffer.data(), copy.size(), copy.mutable_data());
    return copy;
  }
  T* data = buffer.release();
  return Array<T>(shape, data, py::capsule(data, [](void* pointer) { std::free(pointer); }));
}

template <class T>
Array<T> to_numpy(Buffer<T> buffer) {
  const Shape shape{buffer.size()};
  return to_numpy(std::move(buffer), shape);
}

// A kernel's arrays by name, as a SimpleNamespace.
class Named {
 public:
  Named() {
    PYBIND11_CONSTINIT static py::gil_safe_call_once_and_store<py::object> type;
    const auto find = [] { return py::module_::import("types").attr("SimpleNamespace"); };
    fields_ = type.call_once_and_store_result(find).get_stored()();
  }

  Named& add(const char* name, py::handle value) {
    // Names are literals, and each becomes a Python string once. The GIL guards the map.
    static auto& strings = *new std::unordered_map<const char*, py::handle>;
    py::handle& string = strings[name];
    if (!string) string = PyUnicode_InternFromString(name);
    py::setattr(fields_, string, value);
    return *this;
  }

  template <class T>
  Named& add(const char* offsets, const char* entries, Joined<T> lists) {
    return add(offsets, to_numpy(std::move(lists.offsets)))
        .add(entries, to_numpy(std::move(lists.entries)));
  }

  Named& add(Census census) {
    const Shape by_series{census.observed.size(), 1, 1};
    if (!census.ends.empty()) add("segment_offsets", "segment_ends", join(std::move(census.ends)));
    return add("observed", to_numpy(std::move(census.observed), by_series))
        .add("lowest", to_numpy(std::move(census.lowest), by_series))
        .add("highest", to_numpy(std::move(census.highest), by_series));
  }

  operator py::object() const { return fields_; }

 private:
  py::object fields_;
};

// An array of structs of doubles for a kernel to fill, which Python sees as an array per member.
template <class Record>
class Records {
 public:
  struct Member {
    const char* name;
    double Record::* pointer;
  };

  explicit Records(Shape shape) : shape_(std::move(shape)), strides_(shape_.size()) {
    py::ssize_t count = 1;
    for (std::size_t axis = shape_.size(); axis-- > 0; count *= shape_[axis])
      strides_[axis] = count * py::ssize_t{sizeof(Record)};
    memory_ = Array<double>(std::max<py::ssize_t>(count, 1) * (sizeof(Record) / sizeof(double)));
    data_ = reinterpret_cast<Record*>(memory_.mutable_data());
  }

  Record* data() const { return data_; }

  Named named(std::initializer_list<Member> members, Named fields = {}) const {
    for (const Member& member : members)
      fields.add(member.name,
                 py::array_t<double>(shape_, strides_, &(data_->*member.pointer), memory_));
    return fields;
  }

 private:
  Shape shape_, strides_;
  Array<double> memory_;
  Record* data_;
};

}  // namespace ef::bindings
