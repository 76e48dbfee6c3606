# The C interface, for Cython: from extremal_fast cimport ef_intervals, EF_OK
# extremal_fast.h documents each function.
from libc.stdint cimport int64_t

cdef extern from "extremal_fast.h" nogil:
    enum:
        EF_INTERFACE_VERSION
        EF_OK
        EF_BAD_ARGUMENT
        EF_NO_MEMORY
    const int64_t EF_DEFAULT

    int ef_interface_version()
    int ef_sliding_max(const double* x, int64_t n, int64_t window, double* out)
    int ef_sliding_sum(const double* x, int64_t n, int64_t window, double* out)
    int ef_block_max(const double* x, int64_t n, int64_t block_length, double* out)
    int ef_block_sum(const double* x, int64_t n, int64_t block_length, double power, double* out)
    int ef_exceedance_times(const double* x, int64_t n, double threshold, int64_t* out, int64_t* count)
    int ef_inter_exceedance_times(const double* x, int64_t n, double threshold, int64_t* out, int64_t* count)
    int ef_ranks(const double* x, int64_t n, double* out)
    int ef_extremal_index(const double* x, int64_t n, double horizon, double* theta, double* std_error)
    int ef_intervals(const double* x, int64_t n, double quantile, double* theta)
    int ef_iwls(const double* x, int64_t n, double quantile, double* theta)
    int ef_runs(const double* x, int64_t n, double quantile, int64_t run_length, double* theta)
    int ef_kgaps(const double* x, int64_t n, double quantile, int64_t run_length, double* theta)
    int ef_dgaps(const double* x, int64_t n, double quantile, int64_t run_length, double* theta)
    int ef_blocks(const double* x, int64_t n, double quantile, int64_t block_length, double* theta)
    int ef_disjoint_blocks(const double* x, int64_t n, double quantile, int64_t block_length, double* theta)
    int ef_sliding_blocks(const double* x, int64_t n, double quantile, int64_t block_length, double* theta)
    int ef_northrop(const double* x, int64_t n, int64_t block_length, double* theta)
    int ef_berghaus_bucher(const double* x, int64_t n, int64_t block_length, double* theta)
    int ef_bucher_jennessen(const double* x, int64_t n, int64_t block_length, double* theta)
    int ef_spectral_cluster(const double* x, int64_t n, int64_t block_length, double* theta)
    int ef_hill(const double* x, int64_t n, int64_t top, double* alpha)
    int ef_decluster(const double* x, int64_t n, double threshold, int64_t run_length, int64_t* labels, int64_t* count)
