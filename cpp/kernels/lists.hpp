// A list for each row, made by any thread and then laid end to end.
#pragma once

#include "kernels/series.hpp"
#include "runtime/parallel.hpp"

namespace ef {

template <class T>
Buffer<T> buffer_of(std::span<const T> values) {
  Buffer<T> buffer(std::ssize(values));
  std::copy(values.begin(), values.end(), buffer.data());
  return buffer;
}

template <class T>
struct Joined {
  Buffer<Index> offsets;
  Buffer<T> entries;
};

template <class T>
Joined<T> join(std::vector<Buffer<T>> lists) {
  const Index rows = std::ssize(lists);
  Joined<T> joined{Buffer<Index>(rows + 1), {}};
  joined.offsets[0] = 0;
  for (Index row = 0; row < rows; ++row)
    joined.offsets[row + 1] = joined.offsets[row] + lists[row].size();
  if (rows == 1 && lists[0].data()) {
    joined.entries = std::move(lists[0]);
    return joined;
  }
  joined.entries = Buffer<T>(joined.offsets[rows]);
  for (Index row = 0; row < rows; ++row) {
    if (row % 64 == 63) poll();
    const Buffer<T> list = std::move(lists[row]);
    std::copy_n(list.data(), list.size(), joined.entries.data() + joined.offsets[row]);
  }
  return joined;
}

}  // namespace ef
