// Sums over sliding windows. Nothing is ever subtracted, so a value touches only its own windows.
//
// A window is a stretch of four columns, and then a rest of up to three values. A column adds up
// every fourth value, so neighbouring columns fill a vector. As in van Herk's maximum, it is the
// end of one stretch plus the beginning of the next. Every instruction set adds in the same order.
#pragma once

#include "simd/vector.hpp"

namespace ef {
namespace {

// The vector is wrapped, since a bare one may not be passed by value without AVX.
struct Four {
  double __attribute__((vector_size(32), aligned(8))) lanes = {};

  EF_INLINE Four operator+(const Four& other) const { return {lanes + other.lanes}; }
};
static_assert(kSumStride == 4);

template <class T>
struct Plain {
  T* values;

  EF_INLINE Four read(Index at) const {
    Four four;
    __builtin_memcpy(&four.lanes, values + at, sizeof four);
    return four;
  }
  EF_INLINE void write(Index at, const Four& four) const {
    __builtin_memcpy(values + at, &four.lanes, sizeof four);
  }
};

// An array that may be overrun at either end. The few places after it keep what they are given.
template <class T>
struct Padded {
  T* values;
  Index size;
  double after[2 * kSumStride] = {};

  EF_INLINE Four read(Index at) const {
    if (at >= 0 && at + 4 <= size) [[likely]]
      return Plain<T>{values}.read(at);
    double few[4] = {};
    for (Index i = larger<Index>(at, 0); i < at + 4 && at < size + 4; ++i)
      few[i - at] = i < size ? values[i] : after[i - size];
    return Plain<double>{few}.read(0);
  }

  EF_INLINE void write(Index at, const Four& four) {
    if (at >= 0 && at + 4 <= size) [[likely]]
      return Plain<T>{values}.write(at, four);
    double few[4];
    Plain<double>{few}.write(0, four);
    for (Index i = larger<Index>(at, 0); i < at + 4 && at < size + 4; ++i)
      (i < size ? values[i] : after[i - size]) = few[i - at];
  }
};

// The ends of each stretch wait in `out`, in the places of the sums that they will become.
template <int Rest>
EF_LOOP void sum_windows(const double* values, Index count, Index stretch, double* sums) {
  if (stretch == 0) {
    for (Index t = 0; t < count; ++t) {
      double sum = 0;
      for (int i = 0; i < Rest; ++i) sum += values[t + i];
      sums[t] = sum;
    }
    return;
  }
  // A stretch is also read backwards, so it is fetched a whole stretch early if the cache has room.
  const Index lead = (stretch <= (1 << 15) ? 2 * stretch : stretch) * Index{sizeof(double)} + 2048;
  Four last_columns, last_pairs;
  const auto sum_stretch = [&](const auto& x, auto&& out, Index start, Index length,
                               bool has_next) __attribute__((always_inline)) {
    Four beginning, ending;
    for (Index t = start, back = start + 2 * stretch - 4; t < start + length; t += 4, back -= 4) {
      prefetch(values + t, lead);
      prefetch(values + back, -2048), prefetch(sums + back, -2048);
      // These columns complete the windows that start up to three places before them.
      const Four own = out.read(t) + beginning;
      const Four pairs =
          Four{__builtin_shufflevector(last_columns.lanes, own.lanes, 3, 4, 5, 6)} + own;
      Four sum = Four{__builtin_shufflevector(last_pairs.lanes, pairs.lanes, 2, 3, 4, 5)} + pairs;
      for (int i = 0; i < Rest; ++i) sum = sum + x.read(t - 3 + stretch + i);
      out.write(t - 3, sum);
      last_columns = own, last_pairs = pairs;
      beginning = beginning + x.read(t + stretch);
      if (has_next) out.write(back, ending = ending + x.read(back));
    }
  };
  const Padded<const double> x{values, count + stretch + Rest - 1};
  Padded<double> out{sums, count};
  Four first_ending;
  for (Index t = stretch - 4; t >= 0; t -= 4) out.write(t, first_ending = first_ending + x.read(t));
  const Index columns = count + 3;
  for (Index start = 0; start < columns;) {
    for (; start > 0 && start + 2 * stretch <= count; start += stretch) {
      sum_stretch(Plain<const double>{values}, Plain<double>{sums}, start, stretch, true);
    }
    sum_stretch(x, out, start, smaller(stretch, columns - start), start + stretch < columns);
    start += stretch;
  }
}

void sliding_sum(const double* x, Index count, Index window, double* out) {
  constexpr decltype(&sum_windows<0>) by_rest[] = {sum_windows<0>, sum_windows<1>, sum_windows<2>,
                                                   sum_windows<3>};
  by_rest[window % 4](x, count, window - window % 4, out);
}

// One step of sum_windows for each of `cells` series. `rest` is the row that follows the stretch
// of the window that this step completes.
template <int Rest, class T>
EF_INLINE void step_across(const double* __restrict ending, const double* __restrict beginning,
                           double* __restrict last_column, double* __restrict last_pair,
                           const T* __restrict rest, Index step, Index cells, T* __restrict out) {
  for (Index i = 0; i < cells; ++i) {
    const double own = ending[i] + beginning[i], pair = last_column[i] + own;
    double sum = last_pair[i] + pair;
    for (int row = 0; row < Rest; ++row) sum += rest[row * step + i];
    last_column[i] = own, last_pair[i] = pair, out[i] = static_cast<T>(sum);
  }
}

template <class T>
EF_INLINE void add_row(const double* sums, const T* __restrict x, Index cells, double* out) {
  for (Index i = 0; i < cells; ++i) out[i] = sums[i] + x[i];
}

// The additions of sum_windows in the same order, for series that are adjacent in memory.
template <int Rest, class T>
EF_LOOP void sum_windows_across(const T* x, Index step, Index count, Index stretch, Index cells,
                                T* out, Index out_step, double* held) {
  const auto row = [=](Index number) { return held + number * cells; };
  constexpr Index zeros = 0, last_column = 1, last_pairs = 2, beginnings = 4, endings = 8;
  __builtin_memset(held, 0, (endings + stretch + 4) * cells * sizeof(double));
  const Index length = count + stretch + Rest - 1;
  for (Index t = 0, place = 0; t < count + 3; ++t, place = place + 1 < stretch ? place + 1 : 0) {
    for (Index j = smaller(stretch, length - t) - 1; place == 0 && j >= 0; --j)
      add_row(row(endings + j + 4), x + (t + j) * step, cells, row(endings + j));
    const Index first = larger<Index>(t - 3, 0);  // The first three steps complete no window.
    const double* begun = row(place < 8 ? zeros : beginnings + t % 4);
    if (place >= 4) add_row(begun, x + (t + stretch - 4) * step, cells, row(beginnings + t % 4));
    step_across<Rest>(row(endings + place), place < 4 ? begun : row(beginnings + t % 4),
                      row(last_column), row(last_pairs + t % 2), x + (first + stretch) * step, step,
                      cells, out + first * out_step);
  }
}

template <class T>
void sliding_sum_across(const T* x, Index step, Index count, Index window, Index cells, T* out,
                        Index out_step, double* held) {
  constexpr decltype(&sum_windows_across<0, T>) by_rest[] = {
      sum_windows_across<0, T>, sum_windows_across<1, T>, sum_windows_across<2, T>,
      sum_windows_across<3, T>};
  by_rest[window % 4](x, step, count, window - window % 4, cells, out, out_step, held);
}

}  // namespace
}  // namespace ef
