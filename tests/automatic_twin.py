"""The fit of the automatic estimator in NumPy, from its coefficients on. docs/automatic.md has the method."""

from types import SimpleNamespace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view as windows


def noise_covariances(lengths):
    """n times the covariance of the relative slopes: from the clusters' arrivals, and from their sizes."""
    octaves, r = np.abs(np.log2(lengths[:, None] / lengths)), lengths - 1 + 1e-3
    arrivals = np.sqrt(np.outer(r, r)) * np.exp(-0.39 * octaves**1.48)
    sizes = 2 * np.outer(r, r) / (r[:, None] + r)
    to_slopes = np.diff(np.diag(lengths), axis=0) / lengths[:-1, None]
    return to_slopes @ arrivals @ to_slopes.T, to_slopes @ sizes @ to_slopes.T


def inflation(theta, lengths, n):
    return 1 + 2.2 * (0.27 + 0.75 * max(1 - theta, 0)) * lengths / n


def average_models(coefficients, n, pilot):
    lengths, scale = 2.0 ** np.arange(len(coefficients)), np.clip(pilot, 1 / n, 1.3)
    j = np.arange(len(lengths) - 1)
    slopes = np.diff(coefficients / inflation(scale, lengths, n)) / lengths[:-1] / scale
    arrivals, sizes = noise_covariances(lengths)
    noise = (0.27 * arrivals + 0.75 * max(1 - scale, 0) * sizes) / n + 1e-7 * np.eye(len(j))
    models = []
    for span in j - 1:
        within = np.minimum(2.0 ** (span - j), 1) * (span >= 0)
        for level in 0 * j, 0.08 * (1 + scale * lengths[:-1]) ** -0.25:
            bias = (np.outer(within, within) + np.outer(level, level)) * 0.75 ** np.abs(j[:, None] - j)
            design, precision = 1 + 0.25 * within, np.linalg.inv(noise + bias)
            information = design @ precision @ design
            estimate = design @ precision @ slopes / information
            residual = slopes - estimate * design
            deviance = residual @ precision @ residual + np.log(information) - np.linalg.slogdet(precision)[1]
            models.append((estimate, information, -deviance / 2, max(span, 0)))
    estimates, informations, evidence, spans = np.transpose(models)
    weights = np.exp(evidence - evidence.max())
    weights /= weights.sum()
    mean = weights @ estimates
    variance = weights @ ((estimates - mean) ** 2 + mean**2 / informations)
    return SimpleNamespace(theta=mean * scale, variance=variance * scale**2, span=2 ** (weights @ spans))


def fit_slopes(coefficients, n, informative):
    j = np.clip((coefficients < np.sqrt(n) / 8).sum(), 2, len(coefficients) - 1)
    pilot = (coefficients[j] - coefficients[j - 2]) / (0.75 * 2.0**j)
    fit = average_models(coefficients, n, average_models(coefficients, n, pilot).theta)
    binomial = np.clip(fit.theta, 0, 1) * (1 - np.clip(fit.theta, 0, 1))
    drift, sparse = binomial**2 / np.sqrt(n), binomial * (1 / informative - 1 / n)
    fit.error = np.sqrt(fit.variance + drift + sparse)
    return fit


def network(layers, inputs):
    *hidden, last = layers
    for layer in hidden:
        sums = np.append(inputs, 1.0) @ layer
        inputs = (sums + np.sqrt(sums**2 + 1)) / 2
    return np.append(inputs, 1.0) @ last


def path_inputs(coefficients, n, theta, error, span, informative, late_spans):
    """The network's first inputs, from the path without its bias and from the fit to its slopes."""

    def squashed(z):
        return z / np.sqrt(1 + abs(z))

    def padded(values, size):
        return np.append(values, np.zeros(size))[:size]

    r, theta = 2.0 ** np.arange(len(coefficients)), np.clip(theta, 1 / n, 1.3)
    departures, logs = np.diff(coefficients) / (r[:-1] * theta) - 1, np.log(coefficients / r)
    summaries = [
        max(np.log(theta), -6) + 1,
        3 * theta - 1.5,
        max(np.log(error / theta), -6) + 2.5,
        np.log(span) - 1,
        np.log2(min(n, 2**18)) / 3 - 4,
        np.log2(min(n / r[-1], 256)) - 4,
        3 * (1 - informative / n),
        3 * squashed(logs[-1] - np.log(theta)),
        2 * late_spans,
    ]
    from_longest = (
        padded(squashed(departures / np.sqrt(r[:-1] / n) / 2)[::-1], 11),
        padded(5 * np.diff(logs)[::-1], 10),
    )
    return np.clip(np.concatenate([*from_longest, padded(squashed(8 * departures) / 2, 6), summaries]), -8, 8)


def level_inputs(x, ends, top, theta):
    """The network's last inputs, from the windows that stay below each of six levels."""
    n, lengths, inputs = len(x), 2 ** np.arange(7), np.zeros((6, 6))
    maxima = [
        np.concatenate([[], *(windows(part, r).max(1) for part in np.split(x, ends) if len(part) >= r)])
        for r in lengths
    ]
    counts = (x[:, None] >= np.unique(x)).sum(0)  # A level can have these counts of values above it.
    for row, octave in enumerate(range(top + 1, max(top - 5, 2), -1)):
        count = min(counts, key=lambda count: (abs(count - (n >> octave)), count))
        if count <= n / 2:
            level = np.sort(x)[-count]
            logs = np.log([(np.sum(m < level) + 0.5) / (len(m) + 0.5) for m in maxima])
            z = (np.diff(logs / logs[0]) / lengths[:-1] / theta - 1) * np.sqrt(count * theta)
            known = min(octave, top)
            inputs[row, :known] = (z / np.sqrt(1 + abs(z)) / 2)[:known]
    return np.clip(inputs, -8, 8).ravel()
