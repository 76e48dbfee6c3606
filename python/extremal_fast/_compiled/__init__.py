"""The package as seen from compiled code: where its C library is, and what Numba needs."""
