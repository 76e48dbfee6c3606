"""The kernels as another package's backend: a sliding-block fit of a Fréchet law."""

import numpy as np

from extremal_fast import kernels


def frechet_shape(x, block_length, axis=-1):
    """The shape α of the block maxima's law, from the variance π²/(6α²) of their logarithms."""
    maxima = kernels.sliding_max(x, block_length, axis=axis)
    return np.pi / np.sqrt(6 * np.log(maxima).var(axis=axis))


# float32, with time down the rows: the kernel reads it in place, without the GIL.
stations = 1 + np.random.default_rng(0).pareto(3, (100_000, 4)).astype(np.float32)
print("The shapes should be near 3:", frechet_shape(stations, 100, axis=0).round(2))
