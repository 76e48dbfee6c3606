#include "kernels/windows_across.hpp"

#include "kernels/panels.hpp"
#include "kernels/windows.hpp"
#include "runtime/dispatch.hpp"
#include "runtime/parallel.hpp"

namespace ef {
namespace {

constexpr Index kWidestStrip = 2048, kFewestCells = 4;
// A window's rows of a strip are passed twice, so they should stay in the second-level cache.
constexpr Index kWindowBytes = Index{1} << 18, kNarrowestStripBytes = 4096;

Index adjacent_cells(const Batch& x, const Batch& out) {
  return std::min(evenly_spaced_rows(x), evenly_spaced_rows(out));
}

// Neighbouring series, over the outputs from `start` on.
template <class T>
struct Patch {
  const T* x;
  T* out;
  Index step, out_step, cells, start, count;
};

// Each task makes a multiple of `unit` outputs for each cell, from `length` values each.
template <class T, class Body>
void for_each_patch(const Batch& x, const Batch& out, Index widest, Index unit, Index length,
                    int threads, Body body) {
  const Index run = adjacent_cells(x, out), per_run = ceil_div(run, widest);
  const Index width = ceil_div(ceil_div(run, per_run), 16) * 16, strips = ceil_div(run, width);
  const Index outputs = unit * ceil_div(4 * kChunk, unit * length * std::min(width, run));
  const Index across = x.rows / run * strips, size = sizeof(T);
  const auto task = [&](Index number) {
    const Index strip = number % across, start = number / across * outputs;
    const Index first = strip % strips * width, row = strip / strips * run + first;
    body(Patch<T>{&x[row].at<T>(0), &out[row].at<T>(start), x.first.stride / size,
                  out.first.stride / size, std::min(width, run - first), start,
                  std::min(outputs, out.length() - start)});
  };
  parallel_for(across * ceil_div(out.length(), outputs), threads_for(x.values() / 4, threads),
               task);
}

template <class T>
Index widest_strip(Index window) {
  const Index bytes = std::max(kWindowBytes / window, kNarrowestStripBytes);
  return std::min(bytes / Index{sizeof(T)}, kWidestStrip);
}

template <class T>
void sliding_max_as(const Batch& x, Index window, const Batch& out, int threads) {
  for_each_patch<T>(
      x, out, widest_strip<T>(window), 8 * window, 1, threads, [&](const Patch<T>& patch) {
        const Scratch<T> held((window + 1) * patch.cells);
        loops<T>().sliding_max_across(patch.x + patch.start * patch.step, patch.step, patch.count,
                                      window, patch.cells, patch.out, patch.out_step, held.data());
      });
}

template <class T>
void sliding_sum_as(const Batch& x, Index window, const Batch& out, int threads) {
  const Index unit = 16 * sliding_sum_period(window);
  for_each_patch<T>(
      x, out, widest_strip<double>(window), unit, 1, threads, [&](const Patch<T>& patch) {
        const Scratch<double> held((window + 12) * patch.cells);
        loops<T>().sliding_sum_across(patch.x + patch.start * patch.step, patch.step, patch.count,
                                      window, patch.cells, patch.out, patch.out_step, held.data());
      });
}

template <class T>
void block_max_as(const Batch& x, Index length, const Batch& out, int threads) {
  for_each_patch<T>(x, out, kWidestStrip, 1, length, threads, [&](const Patch<T>& patch) {
    for (Index b = 0; b < patch.count; ++b) {
      loops<T>().block_max_across(patch.x + (patch.start + b) * length * patch.step, patch.step,
                                  length, patch.cells, patch.out + b * patch.out_step);
    }
  });
}

// A long block is added up a tile at a time, as it is with time last.
template <class T>
void block_sum_as(const Batch& x, Index length, const Batch& out, int threads) {
  for_each_patch<T>(x, out, kWidestStrip, 1, length, threads, [&](const Patch<T>& patch) {
    const Scratch<double> part(kSumLanes * patch.cells), whole(patch.cells);
    for (Index b = 0; b < patch.count; ++b) {
      const T* block = patch.x + (patch.start + b) * length * patch.step;
      for (Index done = 0; done < length; done += kTile) {
        if (done > 0) poll();
        loops<T>().block_sum_across(block + done * patch.step, patch.step,
                                    std::min(kTile, length - done), patch.cells, part.data());
        for (Index i = 0; length > kTile && i < patch.cells; ++i)
          whole[i] = done ? whole[i] + part[i] : part[i];
      }
      std::copy_n(length > kTile ? whole.data() : part.data(), patch.cells,
                  patch.out + b * patch.out_step);
    }
  });
}

}  // namespace

bool runs_across(const Batch& x, const Batch& out) {
  const Index size = x.first.is_float ? sizeof(float) : sizeof(double);
  const auto is_across = [size](const Batch& batch) {
    return batch.strides.back() == size && batch.first.stride % size == 0;
  };
  return is_time_major(x) && is_across(x) && is_across(out) &&
         adjacent_cells(x, out) >= kFewestCells;
}

void sliding_max_across(const Batch& x, Index window, const Batch& out, int threads) {
  (x.first.is_float ? sliding_max_as<float> : sliding_max_as<double>)(x, window, out, threads);
}

void sliding_sum_across(const Batch& x, Index window, const Batch& out, int threads) {
  (x.first.is_float ? sliding_sum_as<float> : sliding_sum_as<double>)(x, window, out, threads);
}

void block_max_across(const Batch& x, Index length, const Batch& out, int threads) {
  (x.first.is_float ? block_max_as<float> : block_max_as<double>)(x, length, out, threads);
}

void block_sum_across(const Batch& x, Index length, const Batch& out, int threads) {
  (x.first.is_float ? block_sum_as<float> : block_sum_as<double>)(x, length, out, threads);
}

}  // namespace ef
