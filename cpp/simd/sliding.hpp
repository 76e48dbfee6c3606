// Maxima over sliding windows.
#pragma once

#include "simd/windows.hpp"

namespace ef {
namespace {

// In each lane, the maximum of the `span` values that start there. Span = 0 takes it at run time.
template <int Span, class T>
EF_INLINE Vector<T> short_max(const T* x, Index span) {
  Vector<T> best = load(x);
  for (Index j = 1; j < (Span ? Span : span); ++j) best = xsimd::max(best, load(x + j));
  return best;
}

#if defined(__AVX512F__)
// Gives short_max of one vector after another. A 512-bit load off a line's start is slow, so each
// value is loaded once, and the window is doubled `Steps` times within the registers.
template <int Steps, class T>
class ShortMaxima {
 public:
  static constexpr Index kWidthOfT = kWidthOf<T>;
  static constexpr int kMostVariant = sizeof(T) == 4 ? 5 : 4;
  static Index variant(Index span) { return span > 1 ? 64 - __builtin_clzll(span - 1) : 0; }

  ShortMaxima(const T* x, Index span) : span_(span) {
    for (int step = 0; step < Steps; ++step) {
      const Index covered = Index{1} << step, lag = smaller(covered, span - covered);
      Marks<T> places[kWidthOfT];
      for (Index i = 0; i < kWidthOfT; ++i) places[i] = static_cast<Marks<T>>(kWidthOfT - lag + i);
      lagged_[step] = load(places);
      earlier_[step] = Vector<T>(x[0]);
    }
    T first[2 * kWidthOfT];
    for (Index i = 0; i < 2 * kWidthOfT; ++i)
      first[i] = x[larger<Index>(i + span - 1 - 2 * kWidthOfT, 0)];
    take(load(first)), take(load(first + kWidthOfT));
  }

  EF_INLINE Vector<T> at(const T* x) { return take(load(x + span_ - 1)); }
  bool met_nan() const { return xsimd::any(seen_); }

 private:
  EF_INLINE Vector<T> take(Vector<T> best) {
    seen_ = seen_ | xsimd::isnan(best);
#pragma GCC unroll 5
    for (int step = 0; step < Steps; ++step) {
      const Vector<T> before = earlier_[step];
      earlier_[step] = best;
      if constexpr (sizeof(T) == 4) {
        best = xsimd::max(best, Vector<T>(_mm512_permutex2var_ps(before, lagged_[step], best)));
      } else {
        best = xsimd::max(best, Vector<T>(_mm512_permutex2var_pd(before, lagged_[step], best)));
      }
    }
    return best;
  }

  Index span_;
  Vector<Marks<T>> lagged_[Steps + 1];
  Vector<T> earlier_[Steps + 1];
  typename Vector<T>::batch_bool_type seen_{false};
};
#else
// Gives short_max of one vector after another, and notes any NaN in the vectors themselves.
template <int Span, class T>
class ShortMaxima {
 public:
  static constexpr int kMostVariant = 8;
  static Index variant(Index span) { return span; }

  ShortMaxima(const T*, Index span) : span_(span) {}

  EF_INLINE Vector<T> at(const T* x) {
    seen_ = seen_ | xsimd::isnan(load(x));
    return short_max<Span>(x, span_);
  }
  bool met_nan() const { return xsimd::any(seen_); }

 private:
  Index span_;
  typename Vector<T>::batch_bool_type seen_{false};
};
#endif

// A window is `depth` short windows, a vector's width apart. Over those, each lane runs the
// prefix and suffix maxima of van Herk and of Gil and Werman, so no lane ever meets another.
template <int Variant, class T>
EF_LOOP bool sliding_max_vectors(const T* x, Index vectors, Index span, Index depth, T* out,
                                 T* scratch) {
  constexpr Index width = kWidthOf<T>;
  ShortMaxima<Variant, T> maxima(x, span);
  const auto next = [&](const T* from) __attribute__((always_inline)) {
    prefetch_ahead(from);
    return maxima.at(from);
  };
  if (depth == 1) {
    for (Index i = 0; i < vectors * width; i += width) next(x + i).store_unaligned(out + i);
    return maxima.met_nan();
  }
  const Index stretch = depth * width;
  const Vector<T> lowest(static_cast<T>(-kInfinity));
  for (Index j = 0; j < stretch; j += width) next(x + j).store_unaligned(scratch + j);
  for (Index start = 0, end = vectors * width; start < end; start += stretch) {
    Vector<T> running = lowest;
    for (Index j = stretch - width; j >= 0; j -= width) {
      running = xsimd::max(running, load(scratch + j));
      running.store_unaligned(scratch + j);
    }
    running.store_unaligned(out + start);
    running = lowest;
    const T* ahead = x + start + stretch - width;
    for (Index j = width; j < smaller(stretch, end - start); j += width) {
      const Vector<T> entering = next(ahead + j);
      running = xsimd::max(running, entering);
      xsimd::max(running, load(scratch + j)).store_unaligned(out + start + j);
      entering.store_unaligned(scratch + j - width);
    }
    if (start + stretch < end) next(ahead + stretch).store_unaligned(scratch + stretch - width);
  }
  return maxima.met_nan();
}

template <class T, int Variant = ShortMaxima<0, T>::kMostVariant>
bool sliding_max_unrolled(const T* x, Index vectors, Index span, Index depth, T* out, T* scratch) {
  if constexpr (Variant > 0) {
    if (ShortMaxima<0, T>::variant(span) != Variant)
      return sliding_max_unrolled<T, Variant - 1>(x, vectors, span, depth, out, scratch);
  }
  return sliding_max_vectors<Variant>(x, vectors, span, depth, out, scratch);
}

template <class T>
bool sliding_max(const T* x, Index count, Index window, T* out, T* scratch) {
  constexpr Index width = kWidthOf<T>;
  const Index total = count + window - 1;
  if (count < width) {
    for (Index i = 0; i < count; ++i) {
      T best = x[i];
      for (Index j = 1; j < window; ++j) best = larger(best, x[i + j]);
      out[i] = best;
    }
    return holds_nan(x, total);
  }
  const Index depth = larger<Index>(window / width, 1), span = window - (depth - 1) * width;
  const bool nan = sliding_max_unrolled(x, count / width, span, depth, out, scratch);
  if (count % width) {
    const T* last = x + count - width;
    Vector<T> best = short_max<0>(last, span);
    for (Index j = 1; j < depth; ++j) best = xsimd::max(best, short_max<0>(last + j * width, span));
    best.store_unaligned(out + count - width);
  }
  const Index unchecked = smaller(total, span + width);
  return nan || holds_nan(x + total - unchecked, unchecked);
}

}  // namespace
}  // namespace ef
