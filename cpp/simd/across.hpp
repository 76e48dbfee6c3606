// Loops over time-major data, a vector of neighbouring series at a time.
#pragma once

#include "simd/vector.hpp"

namespace ef {
namespace {

template <class T>
EF_LOOP void transpose(const T* x, Index step, Index length, Index cells, T* out, Index out_step) {
  constexpr Index width = kWidthOf<T>, ahead = 48;
  Index t = 0;
  for (; t + width <= length; t += width) {
    // Each time step is in a page of its own, where the hardware's prefetcher does not follow.
    for (Index i = 0; i < width; ++i) {
      const T* row = x + smaller(t + ahead + i, length - 1) * step;
      for (Index cell = 0; cell < cells; cell += kLine / sizeof(T))
        __builtin_prefetch(row + cell, 0, 2);
      __builtin_prefetch(row + cells - 1, 0, 2);
    }
    Index cell = 0;
    for (; cell + width <= cells; cell += width) {
      Vector<T> square[width];
#pragma GCC unroll 16
      for (Index i = 0; i < width; ++i) square[i] = load(x + (t + i) * step + cell);
      xsimd::transpose(square, square + width);
#pragma GCC unroll 16
      for (Index i = 0; i < width; ++i) square[i].store_unaligned(out + (cell + i) * out_step + t);
    }
    for (; cell < cells; ++cell) {
      for (Index i = t; i < t + width; ++i) out[cell * out_step + i] = x[i * step + cell];
    }
  }
  for (; t < length; ++t) {
    for (Index cell = 0; cell < cells; ++cell) out[cell * out_step + t] = x[t * step + cell];
  }
}

template <class T>
EF_INLINE T max_or_nan(T a, T b) {
  return a > b || a != a ? a : b;
}

template <class T>
EF_INLINE Vector<T> max_or_nan(Vector<T> a, Vector<T> b) {
  return xsimd::select((a > b) | xsimd::isnan(a), a, b);
}

// Calls step(read, write) for each vector of cells, then for each cell that is left. read(row)
// gives a row's values there, and write(row, values) stores them. read(row, ahead) also prefetches
// that many places on.
template <class T, class Step>
EF_INLINE void for_each_cell(Index cells, Step step) {
  Index i = 0;
  for (; i + kWidthOf<T> <= cells; i += kWidthOf<T>) {
    const auto read = [i](const T* row, Index ahead = 0) {
      if (ahead) prefetch<2>(row + i, ahead * Index{sizeof(T)});
      return load(row + i);
    };
    step(read, [i](T* row, Vector<T> values) { values.store_unaligned(row + i); });
  }
  for (; i < cells; ++i)
    step([i](const T* row, Index = 0) { return row[i]; }, [i](T* row, T value) { row[i] = value; });
}

// Writes the greater of two rows' values in each cell. `out` may be `a`.
template <class T>
EF_INLINE void max_of_rows(const T* a, const T* b, Index cells, T* out) {
  for_each_cell<T>(cells, [=](auto read, auto write) { write(out, max_or_nan(read(a), read(b))); });
}

template <class T>
EF_LOOP void block_max_across(const T* x, Index step, Index length, Index cells, T* out) {
  const T* best = x;
  Index t = 0;
  for (; t + 4 <= length; t += 4, best = out) {
    const T* row = x + t * step;
    for_each_cell<T>(cells, [=](auto read, auto write) {
      const auto first = max_or_nan(read(row), read(row + step));
      const auto second = max_or_nan(read(row + 2 * step), read(row + 3 * step));
      write(out, max_or_nan(read(best), max_or_nan(first, second)));
    });
  }
  for (; t < length; ++t, best = out) max_of_rows(best, x + t * step, cells, out);
}

// Van Herk's and Gil and Werman's method. `held` has room for window + 1 rows. It takes the times
// of one window after another, and only there are they passed backwards: memory is read and written
// once, and forwards.
template <class T>
EF_LOOP void sliding_max_across(const T* x, Index step, Index count, Index window, Index cells,
                                T* out, Index out_step, T* held) {
  T* const running = held + window * cells;
  const auto copy = [cells](const T* from, T* to) {
    for_each_cell<T>(cells, [=](auto read, auto write) { write(to, read(from)); });
  };
  for (Index t = 0; t < window; ++t) copy(x + t * step, held + t * cells);
  for (Index start = 0; start < count; start += window) {
    for (Index t = window - 2; t >= 0; --t)
      max_of_rows(held + t * cells, held + (t + 1) * cells, cells, held + t * cells);
    copy(held, out + start * out_step);
    const T* beyond = running - cells;
    for (Index t = 1; t < smaller(window, count - start); ++t, beyond = running) {
      const T* entering = x + (start + window - 1 + t) * step;
      T *row = out + (start + t) * out_step, *suffix = held + t * cells;
      for_each_cell<T>(cells, [=](auto read, auto write) {
        const auto value = read(entering, 2 * step), best = max_or_nan(read(beyond), value);
        write(running, best);
        write(row, max_or_nan(read(suffix), best));
        write(suffix - cells, value);
      });
    }
    if (start + window < count) copy(x + (start + 2 * window - 1) * step, running - cells);
  }
}

// Adds `Rows` rows, in turn, to the sums, or to 0 if they are `Fresh`.
template <int Rows, bool Fresh, class T>
void add_few_rows(const T* __restrict x, Index step, Index cells, double* __restrict sums) {
  for (Index i = 0; i < cells; ++i) {
    double sum = Fresh ? 0 : sums[i];
    for (int row = 0; row < Rows; ++row) sum += x[row * step + i];
    sums[i] = sum;
  }
}

template <bool Fresh, class T>
void add_rows(const T* x, Index step, Index count, Index cells, double* sums) {
  constexpr decltype(&add_few_rows<1, Fresh, T>) by_count[] = {
      add_few_rows<1, Fresh, T>, add_few_rows<2, Fresh, T>, add_few_rows<3, Fresh, T>,
      add_few_rows<4, Fresh, T>};
  if (count > 0) by_count[smaller<Index>(count, 4) - 1](x, step, cells, sums);
  if (count > 4) add_rows<false>(x + 4 * step, step, count - 4, cells, sums);
}

// Adds up a block in the order of block_sum, so that the bits are the same. The sums end in the
// first of the kSumLanes rows of `lanes`.
template <class T>
void block_sum_across(const T* x, Index step, Index length, Index cells, double* lanes) {
  if (length < kShortBlock) {
    for (Index i = 0; i < cells; ++i) lanes[i] = x[i];
    return add_rows<false>(x + step, step, length - 1, cells, lanes);
  }
  // Each half of the lanes is folded as soon as it is there, so that few are ever held.
  const Index rounds = length / kSumLanes;
  const auto fold = [&](auto self, Index lane, Index apart, double* sums) -> void {
    if (apart == kSumLanes)
      return add_rows<true>(x + lane * step, kSumLanes * step, rounds, cells, sums);
    self(self, lane, 2 * apart, sums);
    self(self, lane + apart, 2 * apart, sums + cells);
    add_few_rows<1, false>(sums + cells, 0, cells, sums);
  };
  fold(fold, 0, 1, lanes);
  add_rows<false>(x + rounds * kSumLanes * step, step, length % kSumLanes, cells, lanes);
}

}  // namespace
}  // namespace ef
