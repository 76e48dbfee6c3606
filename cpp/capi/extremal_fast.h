/* The C interface of extremal_fast: the extremal index of one series, and the kernels behind it.
 *
 * A function is "ef_" and its Python name, and gives the same numbers. The series is the n
 * contiguous doubles at x, with n at least 1. A NaN in it is a missing value.
 *
 * A function runs on the calling thread and keeps no state, so that many threads may call at once,
 * and so may a child after fork(). It never throws, and it leaves the floating-point environment as
 * it found it. It uses the CPU's widest vectors, unless the environment variable EXTREMAL_FAST_SIMD
 * names narrower ones when the library is loaded.
 *
 * Later versions only add to this interface.
 */
#ifndef EXTREMAL_FAST_H
#define EXTREMAL_FAST_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The version of the interface that this header declares. It rises when functions are added. */
#define EF_INTERFACE_VERSION 2

/* The version of the interface that the loaded library has. */
int ef_interface_version(void);

/* Every other function returns one of these. Its outputs hold results only after EF_OK. */
enum {
  EF_OK = 0,
  EF_BAD_ARGUMENT = 1, /* a null pointer, an output that overlaps x, or a value out of its range */
  EF_NO_MEMORY = 2
};

/* In place of an estimator's tuning, whole or real, this asks for the estimator's default. */
#define EF_DEFAULT INT64_MIN

/* Kernels. A window or a block has from 1 to n values. If it holds a NaN, it gives NaN. */

/* Writes the maximum of each of the n - window + 1 windows. */
int ef_sliding_max(const double* x, int64_t n, int64_t window, double* out);

/* Writes the sum of each of those windows. It needs version 2 of the interface. */
int ef_sliding_sum(const double* x, int64_t n, int64_t window, double* out);

/* Writes the maximum of each of the n / block_length whole blocks. */
int ef_block_max(const double* x, int64_t n, int64_t block_length, double* out);

/* Writes the sum of x^power over each whole block. The power is positive. Unless it is 1, x must be
 * finite, and unless it is whole, x must not be negative. */
int ef_block_sum(const double* x, int64_t n, int64_t block_length, double power, double* out);

/* Writes the positions, from 0, of the values above the threshold, and their count. `out` has room
 * for n. A NaN never exceeds, and keeps its position. */
int ef_exceedance_times(const double* x, int64_t n, double threshold, int64_t* out, int64_t* count);

/* Writes the gaps between consecutive exceedance times, and their count. `out` has room for n. */
int ef_inter_exceedance_times(const double* x, int64_t n, double threshold, int64_t* out,
                              int64_t* count);

/* Writes, for each of the n values, how many are at most it. A missing value gets NaN. */
int ef_ranks(const double* x, int64_t n, double* out);

/* Estimators. Missing values are left out of the series. Theta is clipped to [0, 1]. Where the data
 * leave it undefined, as a constant series does, it is NaN and the status is still EF_OK.
 *
 * `quantile` sets the threshold, and is from 0 to 1. A run or block length is from 1 to n. */

/* The estimator without tuning. A horizon of 0 gives the limit, and one of m >= 1 gives the theta
 * that governs a maximum of m values. `std_error` may be null. */
int ef_extremal_index(const double* x, int64_t n, double horizon, double* theta, double* std_error);

/* Ferro and Segers' intervals estimator. */
int ef_intervals(const double* x, int64_t n, double quantile, double* theta);

/* Sueveges' iterated weighted least squares. */
int ef_iwls(const double* x, int64_t n, double quantile, double* theta);

/* The share of the exceedances that are followed by run_length values that do not exceed. */
int ef_runs(const double* x, int64_t n, double quantile, int64_t run_length, double* theta);

/* Sueveges and Davison's K-gaps estimator, with censored gaps at the ends of the series. */
int ef_kgaps(const double* x, int64_t n, double quantile, int64_t run_length, double* theta);

/* Holesovsky and Fusek's D-gaps estimator, with censored gaps at the ends of the series. */
int ef_dgaps(const double* x, int64_t n, double quantile, int64_t run_length, double* theta);

/* The number of blocks with an exceedance, over the number of exceedances. */
int ef_blocks(const double* x, int64_t n, double quantile, int64_t block_length, double* theta);

/* The logarithmic blocks estimator, on disjoint blocks. */
int ef_disjoint_blocks(const double* x, int64_t n, double quantile, int64_t block_length,
                       double* theta);

/* Robert, Segers and Ferro's sliding blocks estimator. */
int ef_sliding_blocks(const double* x, int64_t n, double quantile, int64_t block_length,
                      double* theta);

/* Northrop's estimator, on sliding blocks. */
int ef_northrop(const double* x, int64_t n, int64_t block_length, double* theta);

/* Berghaus and Buecher's estimator, on sliding blocks. */
int ef_berghaus_bucher(const double* x, int64_t n, int64_t block_length, double* theta);

/* Buecher and Jennessen's estimator of the kind "cfg", on sliding blocks. */
int ef_bucher_jennessen(const double* x, int64_t n, int64_t block_length, double* theta);

/* The spectral cluster estimator. x must be finite and not negative. */
int ef_spectral_cluster(const double* x, int64_t n, int64_t block_length, double* theta);

/* Hill's estimate of the tail index, from the `top` largest values, 1 to n - 1. x must be finite.
 */
int ef_hill(const double* x, int64_t n, int64_t top, double* alpha);

/* Writes, for each of the n values, the number of its cluster from 0, or -1 if it is not above the
 * threshold; and the count of clusters. A gap of more than run_length >= 0 observed steps starts a
 * new cluster. With EF_DEFAULT, the run length is Ferro and Segers' choice. */
int ef_decluster(const double* x, int64_t n, double threshold, int64_t run_length, int64_t* labels,
                 int64_t* count);

#ifdef __cplusplus
}
#endif

#endif
