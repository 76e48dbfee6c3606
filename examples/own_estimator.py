"""A new rank-based estimator, put through a study with coverage."""

import numpy as np

import extremal_fast as ef


@ef.extend.estimator
def median_of_maxima(sample: ef.Sample, *, block_length: int = 50) -> ef.Estimate:
    """−r log F(M_r) is nearly exponential with rate θ, so its median is log 2 / θ."""
    f = ef.kernels.ranks(sample) / (sample.n[..., None] + 1)
    scores = -block_length * np.log(ef.kernels.block_max(f, block_length))
    theta = np.log(2) / np.median(scores, axis=-1)
    error = theta / (np.log(2) * np.sqrt(scores.shape[-1]))
    return ef.Estimate.from_values(theta, std_error=error, block_length=block_length)


result = ef.study.run(
    {"armax": ef.processes.ARMAX(0.5), "sre": ef.processes.SRE()},
    {"mine": median_of_maxima, "northrop": ef.northrop},
    replicates=200,
    coverage=True,
)
print(result.summary())
