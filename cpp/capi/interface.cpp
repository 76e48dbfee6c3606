// Checks the pointers of a call from C, and turns exceptions into statuses.
#include <cfenv>
#include <cmath>

#include "capi/extremal_fast.h"
#include "capi/point.hpp"
#include "kernels/ranks.hpp"
#include "kernels/windows.hpp"

using namespace ef;

namespace {

// Calls work(series). The floating-point flags that it raises are dropped, or NumPy would warn of
// them in a caller's ufunc.
template <class Work>
int guarded(const double* x, Index n, Work work) noexcept {
  if (!x || n < 1) return EF_BAD_ARGUMENT;
  const int raised_before = std::fetestexcept(FE_ALL_EXCEPT);
  std::fenv_t callers;
  std::feholdexcept(&callers);
  int status = EF_OK;
  try {
    work(Series::of(x, n));
  } catch (const std::bad_alloc&) {
    status = EF_NO_MEMORY;
  } catch (const std::exception&) {
    status = EF_BAD_ARGUMENT;
  }
  std::fesetenv(&callers);
  // On mingw-w64, fesetenv leaves the flags of the vector unit as they are.
  if (const int ours = std::fetestexcept(FE_ALL_EXCEPT) & ~raised_before) std::feclearexcept(ours);
  return status;
}

template <class T>
std::optional<T> unless_default(T tuning) {
  if (tuning == static_cast<T>(EF_DEFAULT)) return std::nullopt;
  return tuning;
}

template <class Estimator, class... Tuning>
int estimate(Estimator estimator, const double* x, Index n, double* out, Tuning... tuning) {
  return guarded(x, n, [&](const Series& series) {
    require(out, "expected an output");
    *out = estimator(series, unless_default(tuning)...);
  });
}

template <class T>
void require_apart(const Series& x, const T* out, Index count) {
  const auto input = reinterpret_cast<std::uintptr_t>(x.data);
  const auto output = reinterpret_cast<std::uintptr_t>(out);
  require(out && (output >= input + x.size * sizeof(double) || input >= output + count * sizeof(T)),
          "expected an output apart from x");
}

// Calls kernel(input, output), for a value from each window or else from each whole block.
template <class Kernel>
int reduce(const double* x, Index n, Index length, bool sliding, double* out, Kernel kernel) {
  return guarded(x, n, [&](const Series& series) {
    require(length >= 1 && length <= n, "the length does not fit the series");
    const Index count = sliding ? n - length + 1 : n / length;
    require_apart(series, out, count);
    kernel(Batch{series, {}, {}}, Batch{Series::of(out, count), {}, {}});
  });
}

int list_times(const double* x, Index n, double threshold, bool gaps, Index* out, Index* count) {
  return guarded(x, n, [&](const Series& series) {
    require(count && !std::isnan(threshold), "expected a threshold, and a place for the count");
    require_apart(series, out, n);
    const Buffer<Index> times = exceedance_times(series, threshold, gaps, 1);
    std::copy_n(times.data(), *count = times.size(), out);
  });
}

}  // namespace

int ef_interface_version() { return EF_INTERFACE_VERSION; }

int ef_sliding_max(const double* x, int64_t n, int64_t window, double* out) {
  return reduce(x, n, window, true, out,
                [=](const Batch& from, const Batch& to) { sliding_max(from, window, to, 1); });
}

int ef_sliding_sum(const double* x, int64_t n, int64_t window, double* out) {
  return reduce(x, n, window, true, out,
                [=](const Batch& from, const Batch& to) { sliding_sum(from, window, to, 1); });
}

int ef_block_max(const double* x, int64_t n, int64_t block_length, double* out) {
  return reduce(x, n, block_length, false, out,
                [=](const Batch& from, const Batch& to) { block_max(from, block_length, to, 1); });
}

int ef_block_sum(const double* x, int64_t n, int64_t block_length, double power, double* out) {
  return reduce(x, n, block_length, false, out, [=](const Batch& from, const Batch& to) {
    require(power > 0 && power < kInf, "power must be positive and finite");
    block_sum(from, block_length, power, to, 1);
  });
}

int ef_exceedance_times(const double* x, int64_t n, double threshold, int64_t* out,
                        int64_t* count) {
  return list_times(x, n, threshold, false, out, count);
}

int ef_inter_exceedance_times(const double* x, int64_t n, double threshold, int64_t* out,
                              int64_t* count) {
  return list_times(x, n, threshold, true, out, count);
}

int ef_ranks(const double* x, int64_t n, double* out) {
  return guarded(x, n, [=](const Series& series) {
    require_apart(series, out, n);
    ranks_from_below(series, Series::of(out, n), 1);
  });
}

int ef_extremal_index(const double* x, int64_t n, double horizon, double* theta,
                      double* std_error) {
  return guarded(x, n, [=](const Series& series) {
    require(theta, "expected an output");
    const auto found =
        point::extremal_index(series, horizon == 0 ? std::nullopt : unless_default(horizon));
    *theta = found.theta;
    if (std_error) *std_error = found.std_error;
  });
}

int ef_intervals(const double* x, int64_t n, double quantile, double* theta) {
  return estimate(point::intervals, x, n, theta, quantile);
}

int ef_iwls(const double* x, int64_t n, double quantile, double* theta) {
  return estimate(point::iwls, x, n, theta, quantile);
}

int ef_runs(const double* x, int64_t n, double quantile, int64_t run_length, double* theta) {
  return estimate(point::runs, x, n, theta, quantile, run_length);
}

int ef_kgaps(const double* x, int64_t n, double quantile, int64_t run_length, double* theta) {
  return estimate(point::kgaps, x, n, theta, quantile, run_length);
}

int ef_dgaps(const double* x, int64_t n, double quantile, int64_t run_length, double* theta) {
  return estimate(point::dgaps, x, n, theta, quantile, run_length);
}

int ef_blocks(const double* x, int64_t n, double quantile, int64_t block_length, double* theta) {
  return estimate(point::blocks, x, n, theta, quantile, block_length);
}

int ef_disjoint_blocks(const double* x, int64_t n, double quantile, int64_t block_length,
                       double* theta) {
  return estimate(point::disjoint_blocks, x, n, theta, quantile, block_length);
}

int ef_sliding_blocks(const double* x, int64_t n, double quantile, int64_t block_length,
                      double* theta) {
  return estimate(point::sliding_blocks, x, n, theta, quantile, block_length);
}

int ef_northrop(const double* x, int64_t n, int64_t block_length, double* theta) {
  return estimate(point::northrop, x, n, theta, block_length);
}

int ef_berghaus_bucher(const double* x, int64_t n, int64_t block_length, double* theta) {
  return estimate(point::berghaus_bucher, x, n, theta, block_length);
}

int ef_bucher_jennessen(const double* x, int64_t n, int64_t block_length, double* theta) {
  return estimate(point::bucher_jennessen, x, n, theta, block_length);
}

int ef_spectral_cluster(const double* x, int64_t n, int64_t block_length, double* theta) {
  return estimate(point::spectral_cluster, x, n, theta, block_length);
}

int ef_hill(const double* x, int64_t n, int64_t top, double* alpha) {
  return estimate(point::hill, x, n, alpha, top);
}

int ef_decluster(const double* x, int64_t n, double threshold, int64_t run_length, int64_t* labels,
                 int64_t* count) {
  return guarded(x, n, [=](const Series& series) {
    require(count, "expected a place for the count");
    require_apart(series, labels, n);
    *count = point::decluster(series, threshold, unless_default(run_length), labels);
  });
}
