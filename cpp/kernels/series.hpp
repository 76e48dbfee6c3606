// Views of the data that the kernels take. None owns memory.
#pragma once

#include <cstring>
#include <limits>
#include <numeric>
#include <span>
#include <type_traits>
#include <vector>

#include "runtime/buffer.hpp"
#include "runtime/dispatch.hpp"

namespace ef {

inline constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
inline constexpr double kInf = std::numeric_limits<double>::infinity();

// This many values are read at a time, so that they stay in the first-level cache.
inline constexpr Index kTile = 2048;
// One thread's task has this many values.
inline constexpr Index kChunk = 32 * kTile;

// The i-th time of a thin sample, one in each `stride`: uneven, or a season could fool it.
inline Index probe_time(Index i, Index stride) { return i * stride + i * 7919 % stride; }

// One series of floats or doubles, with any stride.
struct Series {
  char* data;
  Index size, stride;
  bool is_float;

  static Series of(const double* values, Index size) {
    return {reinterpret_cast<char*>(const_cast<double*>(values)), size, sizeof(double), false};
  }

  double operator[](Index t) const { return is_float ? at<float>(t) : at<double>(t); }

  template <class T>
  bool is_plain() const {
    return is_float == std::is_same_v<T, float> && stride == sizeof(T);
  }

  // Contiguous values: the series' own where possible, else a copy in `spare`.
  template <class T>
  const T* read(Index start, Index count, Buffer<T>& spare) const {
    if (is_plain<T>()) return &at<T>(start);
    T* copy = spare.reserve(count);
    if constexpr (std::is_same_v<T, double>) {
      if (is_plain<float>()) return simd().widen(&at<float>(start), count, copy), copy;
    }
    for (Index i = 0; i < count; ++i) copy[i] = static_cast<T>((*this)[start + i]);
    return copy;
  }

  // Lets fill(pointer) write `count` contiguous values, which end up at `start`.
  template <class T, class Fill>
  void write(Index start, Index count, Fill fill) const {
    if (is_plain<T>()) return fill(&at<T>(start));
    const Buffer<T> values(count);
    fill(values.data());
    if (is_plain<float>()) return void(std::copy_n(values.data(), count, &at<float>(start)));
    for (Index i = 0; i < count; ++i) {
      if (is_float) {
        at<float>(start + i) = static_cast<float>(values[i]);
      } else {
        at<double>(start + i) = values[i];
      }
    }
  }

  template <class T>
  T& at(Index t) const {
    return *reinterpret_cast<T*>(data + t * stride);
  }
};

// An array of any layout, as rows that run along its last axis.
struct Batch {
  Series first;
  std::vector<Index> shape, strides;  // These describe the axes other than time.
  Index rows = 1;

  Index length() const { return first.size; }
  Index values() const { return rows * first.size; }

  Series operator[](Index row) const {
    Series series = first;
    for (std::size_t axis = shape.size(); axis-- > 0; row /= shape[axis])
      series.data += row % shape[axis] * strides[axis];
    return series;
  }
};

// Rows of unequal length, end to end.
template <class T>
struct Ragged {
  const Index* offsets = nullptr;
  const T* data = nullptr;

  std::span<const T> operator[](Index row) const {
    if (!data) return {};
    return {data + offsets[row], data + offsets[row + 1]};
  }
};

// Where each row's segments end, counting observed values only. Every row has at least one.
using Segments = Ragged<Index>;

// Tuning values by row, threshold and column. A step of 0 shares them along that axis.
template <class T>
struct Grid {
  const T* data;
  Index columns, row_step, level_step;

  std::span<const T> operator()(Index row, Index level = 0) const {
    return {data + row * row_step + level * level_step, static_cast<std::size_t>(columns)};
  }
};

inline Index longest_of(std::span<const Index> lengths) {
  return *std::max_element(lengths.begin(), lengths.end());
}

// The places of the entries, from the least entry up.
inline std::vector<Index> ascending_order(std::span<const Index> entries) {
  std::vector<Index> order(entries.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](Index a, Index b) { return entries[a] < entries[b]; });
  return order;
}

}  // namespace ef
