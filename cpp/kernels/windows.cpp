#include "kernels/windows.hpp"

#include <cmath>
#include <stdexcept>

#include "kernels/panels.hpp"
#include "kernels/windows_across.hpp"
#include "runtime/dispatch.hpp"
#include "runtime/parallel.hpp"

namespace ef {
namespace {

// Runs body(x row, out row, start, count) on pieces of `step` outputs.
template <class Body>
void for_each_piece(const Batch& x, const Batch& out, Index step, int threads, Body body) {
  const Index pieces = ceil_div(out.length(), step);
  // Time-major rows share cache lines, so there the same piece of each row comes in turn.
  const bool time_major = is_time_major(x);
  parallel_for(x.rows * pieces, threads_for(x.values() / 4, threads), [&](Index task) {
    const Index row = time_major ? task % x.rows : task / pieces;
    const Index start = (time_major ? task / x.rows : task % pieces) * step;
    body(x[row], out[row], start, std::min(step, out.length() - start));
  });
}

Index piece_values(const Batch& x) {
  return x.first.is_plain<float>() || x.first.is_plain<double>() ? kChunk : kTile / 2;
}

template <class T>
void mark_windows_with_nan(const T* x, Index count, Index window, T* out) {
  Index marked = 0;
  for (Index t = 0; t < count + window - 1; ++t) {
    if (!std::isnan(x[t])) continue;
    for (marked = std::max(marked, t - window + 1); marked < std::min(t + 1, count); ++marked)
      out[marked] = x[t];
  }
}

template <class T>
void sliding_max_as(const Batch& x, Index window, const Batch& out, int threads) {
  const Index step = std::max(piece_values(x), 8 * window);
  for_each_piece(x, out, step, threads, [&](Series from, Series to, Index start, Index count) {
    Buffer<T> spare, scratch(window + 16);
    const auto aligned = (reinterpret_cast<std::uintptr_t>(scratch.data()) + 63) / 64 * 64;
    const T* values = from.read(start, count + window - 1, spare);
    to.write<T>(start, count, [&](T* maxima) {
      if (sliding_max_loop<T>()(values, count, window, maxima, reinterpret_cast<T*>(aligned)))
        mark_windows_with_nan(values, count, window, maxima);
    });
  });
}

// reduce(values, blocks, length, out) sees a tile at most; combine() joins a longer block's parts.
template <class T, class Reduce, class Combine>
void reduce_blocks(const Series& x, Index start, Index blocks, Index length, T* out, Reduce reduce,
                   Combine combine) {
  Buffer<T> spare;
  if (length <= kTile) {
    for (Index b = 0, step = kTile / length; b < blocks; b += step) {
      const Index count = std::min(step, blocks - b);
      reduce(x.read(start + b * length, count * length, spare), count, length, out + b);
    }
    return;
  }
  for (Index b = 0; b < blocks; ++b) {
    for (Index done = 0; done < length; done += kTile) {
      poll_at(done + kTile - 1);
      const Index count = std::min(kTile, length - done);
      T part;
      reduce(x.read(start + b * length + done, count, spare), 1, count, &part);
      out[b] = done ? combine(out[b], part) : part;
    }
  }
}

template <class T>
void block_max_as(const Series& x, Index start, Index blocks, Index length, T* out) {
  const auto reduce = [](const T* values, Index count, Index size, T* maxima) {
    if (!loops<T>().block_max(values, count, size, maxima)) return;
    for (Index t = 0; t < count * size; ++t) {
      if (std::isnan(values[t])) maxima[t / size] = values[t];
    }
  };
  reduce_blocks(x, start, blocks, length, out, reduce,
                [](T a, T b) { return a > b || std::isnan(a) ? a : b; });
}

// Runs reduce(series, start, blocks, pointer) over all blocks of the batch.
template <class T, class Reduce>
void for_all_blocks(const Batch& x, Index length, const Batch& out, int threads, Reduce reduce) {
  const Index step = std::max<Index>(1, piece_values(x) / length);
  for_each_piece(x, out, step, threads, [&](Series from, Series to, Index start, Index count) {
    to.write<T>(start, count, [&](T* results) { reduce(from, start * length, count, results); });
  });
}

void raise_to_power(const double* x, Index n, double power, double* out) {
  const bool whole = power == std::floor(power);
  if (whole && power >= 2 && power <= 16) {
    // Products are exact where the result can be, which exp and log are not.
    for (Index i = 0; i < n; ++i) out[i] = x[i] * x[i];
    for (int k = 2; k < power; ++k) {
      for (Index i = 0; i < n; ++i) out[i] *= x[i];
    }
    const Extent extent = simd().extent(x, n);
    if (extent.lowest != -kInf && extent.highest != kInf) return;
  } else if (!simd().power(x, n, 1, power, out)) {
    return;
  }
  const bool odd = whole && std::fmod(power, 2) != 0;
  for (Index i = 0; i < n; ++i) {
    if (std::isinf(x[i])) throw std::domain_error("x holds an infinite value");
    if (x[i] < 0 && !whole) throw std::domain_error("x holds a negative value; try abs(x)");
    if (x[i] < 0 && odd) out[i] = -out[i];
  }
}

}  // namespace

void sliding_max(const Batch& x, Index window, const Batch& out, int threads) {
  if (runs_across(x, out)) return sliding_max_across(x, window, out, threads);
  if (x.first.is_float) return sliding_max_as<float>(x, window, out, threads);
  sliding_max_as<double>(x, window, out, threads);
}

void sliding_sum(const Batch& x, Index window, const Batch& out, int threads) {
  if (runs_across(x, out)) return sliding_sum_across(x, window, out, threads);
  const Index period = sliding_sum_period(window);
  const Index step =
      period * std::max<Index>((x.first.is_plain<double>() ? kChunk : kTile) / period, 32);
  for_each_piece(x, out, step, threads, [&](Series from, Series to, Index start, Index count) {
    Buffer<double> spare;
    const double* values = from.read(start, count + window - 1, spare);
    to.write<double>(start, count,
                     [&](double* sums) { simd().sliding_sum(values, count, window, sums); });
  });
}

void block_max(const Series& x, Index start, Index blocks, Index length, double* out) {
  block_max_as(x, start, blocks, length, out);
}

void block_max(const Batch& x, Index length, const Batch& out, int threads) {
  if (runs_across(x, out)) return block_max_across(x, length, out, threads);
  const auto reduce = [length](Series from, Index start, Index blocks, auto* maxima) {
    block_max_as(from, start, blocks, length, maxima);
  };
  if (x.first.is_float) return for_all_blocks<float>(x, length, out, threads, reduce);
  for_all_blocks<double>(x, length, out, threads, reduce);
}

void block_sum(const Batch& x, Index length, double power, const Batch& out, int threads) {
  if (power == 1 && runs_across(x, out)) return block_sum_across(x, length, out, threads);
  const auto add = [power](const double* values, Index blocks, Index size, double* sums) {
    if (power == 1) return simd().block_sum(values, blocks, size, sums);
    double powers[kTile];
    raise_to_power(values, blocks * size, power, powers);
    simd().block_sum(powers, blocks, size, sums);
  };
  for_all_blocks<double>(x, length, out, threads,
                         [&](Series from, Index start, Index blocks, double* sums) {
                           reduce_blocks(from, start, blocks, length, sums, add, std::plus{});
                         });
}

}  // namespace ef
