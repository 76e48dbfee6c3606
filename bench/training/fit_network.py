"""Fits the automatic estimator's network, and writes its weights into the C++ sources.

    cd bench; python -m training.fit_network [--examples FILE]

It simulates for about two hours, and fits for a quarter of one. --examples keeps the simulation.
Everything is seeded, but another CPU or BLAS rounds differently, and so ends at other weights, as good.
"""

from __future__ import annotations

import argparse
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from extremal_fast import _core

from .network_examples import KINDS, LONG_RUN, LONGEST_KNOWN, Examples, joined, of_process
from .weights_file import WEIGHTS, as_source

Singles = NDArray[np.float32]

SEED = 1
EPOCHS, BATCH, LEARNING_RATE, WEIGHT_DECAY = 120, 512, 4e-3, 0.025
LAYOUT = _core.network()
KNOTS, KNOT_OF_LONGEST_BLOCK, FADING = LAYOUT.knots, LAYOUT.knot_of_longest_block, LAYOUT.fading
SHIFTS = [LAYOUT.limit_shift, *range(LAYOUT.knot_shifts, LAYOUT.knot_shifts + KNOTS)]
ERRORS = [LAYOUT.limit_error, *range(LAYOUT.knot_errors, LAYOUT.knot_errors + KNOTS)]
# A limit counts for less the further it is from θ(m) at the longest block: half at this distance.
# Otherwise the processes whose limit no record can show would spoil the estimate for all the others.
IN_SIGHT = 0.03
SHORTEST_SIGHT = 9  # an octave; a short series is no excuse for missing long clusters
LIMIT_COVERAGE = 0.945
# θ(m) is fading if its logarithm gains RISING over the last five octaves, and is not if it gains under
# STEADY. Nothing is taught in between.
STEADY, RISING = 0.06, 0.12
FALSE_ALARM_COST, LIMIT_WEIGHT, FADING_WEIGHT = 2.0, 18.0, 3.0
# Series with over two thirds of their values at the lowest, as rain has, are rare among the examples.
DRY_INPUT, DRY_WEIGHT = 33, 3  # that input is three times the share at the lowest
FADING_LEAN = 0.5  # added to the log-odds of fading; set on the development processes


class Lessons(NamedTuple):
    """A row for each series. `shift`, `noise` and `weight` have a column for the limit, then the knots'."""

    inputs: Singles
    shift: Singles  # what the network should add, in its unit
    noise: Singles  # the variance of `shift` that comes from the error of the simulated truth
    weight: Singles
    rising: Singles
    rising_weight: Singles


def _at(curves: NDArray[np.float64], octaves: NDArray[np.int64]) -> NDArray[np.float64]:
    known = np.clip(octaves, 0, LONGEST_KNOWN).reshape(len(curves), -1)
    return np.take_along_axis(curves, known, axis=1).reshape(octaves.shape)


def lessons_from(examples: Examples) -> Lessons:
    top, n = examples.top[:, None], examples.n[:, None]
    octaves = top + np.arange(KNOTS) - KNOT_OF_LONGEST_BLOCK
    taught = (octaves >= 1) & (octaves <= LONGEST_KNOWN)
    unit = np.sqrt((2.0 ** np.clip(octaves, 1, top + 2) - 1) / n)
    knot_shift = (_at(examples.truth, octaves) - _at(examples.base, octaves)) / unit
    knot_noise = 0.6 * 2.0**octaves / LONG_RUN / unit**2

    far = np.exp(examples.truth[:, 12:14].mean(axis=1))
    limit = np.where(np.isnan(examples.limit), far, examples.limit)
    distance = np.abs(limit - np.exp(_at(examples.truth, np.maximum(examples.top, SHORTEST_SIGHT))))
    limit_weight = np.where(np.isnan(examples.limit), 0.2, 1) / (1 + (distance / IN_SIGHT) ** 4)
    limit_shift = (limit - examples.slope_theta) / examples.slope_error

    gain = _at(examples.truth, examples.top + 1) - _at(examples.truth, examples.top - 4)
    fading, steady = gain > RISING, gain < STEADY
    lessons = Lessons(
        inputs=examples.inputs,
        shift=np.column_stack([limit_shift, knot_shift]),
        noise=np.column_stack([np.zeros(len(far)), knot_noise]),
        weight=np.column_stack([LIMIT_WEIGHT * limit_weight, taught]),
        rising=fading,
        rising_weight=FADING_WEIGHT * (fading + FALSE_ALARM_COST * steady),
    )
    usable = np.isfinite(lessons.shift).all(axis=1)
    lessons = Lessons(*(field[usable].astype(np.float32) for field in lessons))
    lessons.weight[lessons.inputs[:, DRY_INPUT] > 2] *= DRY_WEIGHT
    return lessons


def loss_gradient(outputs: Singles, lessons: Lessons) -> Singles:
    """The gradient of each knot's normal log-likelihood, the limit's robust loss, and a logistic loss."""
    own = np.exp(2 * np.clip(outputs[:, ERRORS], -6, 6))
    variance, miss = own + lessons.noise, outputs[:, SHIFTS] - lessons.shift
    # Weighting by the error keeps hard series from being ignored. The bounds tame the rare wild one.
    weight = lessons.weight * np.clip(np.sqrt(variance), 0.2, 2)
    z = np.clip(miss / np.sqrt(variance), -5, 5)
    gradient = np.zeros_like(outputs)
    gradient[:, SHIFTS] = weight * z / np.sqrt(variance)
    gradient[:, ERRORS] = weight * (1 - z**2) * own / variance
    # The limit's misses have heavy tails: its shift aims at their median, and its error at a quantile.
    limit_z = miss[:, 0] / np.sqrt(own[:, 0])
    gradient[:, SHIFTS[0]] = 2 * lessons.weight[:, 0] * np.tanh(1.5 * limit_z)
    gradient[:, ERRORS[0]] = 8 * lessons.weight[:, 0] * ((np.abs(limit_z) < 1.96) - LIMIT_COVERAGE)
    probability = (1 + np.tanh(outputs[:, FADING] / 2)) / 2
    gradient[:, FADING] = lessons.rising_weight * (probability - lessons.rising)
    return gradient / len(outputs)


def weight_gradients(layers: list[Singles], lessons: Lessons) -> list[Singles]:
    """Each layer is a row of weights for each input, and then a row of biases."""
    seen, slopes = [lessons.inputs], []
    for layer in layers[:-1]:
        sums = seen[-1] @ layer[:-1] + layer[-1]
        root = np.sqrt(sums**2 + 1)
        seen.append((sums + root) / 2)
        slopes.append(seen[-1] / root)
    gradient = loss_gradient(seen[-1] @ layers[-1][:-1] + layers[-1][-1], lessons)
    gradients = []
    for layer in reversed(layers):
        gradients.append(np.vstack([seen.pop().T @ gradient, gradient.sum(axis=0)]))
        if slopes:
            gradient = gradient @ layer[:-1].T * slopes.pop()
    return gradients[::-1]


def fit(lessons: Lessons, rng: np.random.Generator, epochs: int = EPOCHS) -> dict[str, Singles]:
    """By Adam with weight decay, and a rate that falls along a cosine."""
    layers = [
        (rng.standard_normal(layer.shape) / math.sqrt(len(layer) - 1)).astype(np.float32)
        for layer in LAYOUT.layers.values()
    ]
    layers[-1] *= 0.05
    means, squares = ([np.zeros_like(layer) for layer in layers] for _ in range(2))
    per_epoch = len(lessons.inputs) // BATCH
    for step in range(epochs * per_epoch):
        if step % per_epoch == 0:
            batches = iter(rng.permutation(len(lessons.inputs))[: per_epoch * BATCH].reshape(-1, BATCH))
        rows = next(batches)
        rate = LEARNING_RATE * min(step / 2000, (1 + math.cos(math.pi * step / (epochs * per_epoch))) / 2)
        gradients = weight_gradients(layers, Lessons(*(field[rows] for field in lessons)))
        for layer, gradient, mean, square in zip(layers, gradients, means, squares, strict=True):
            mean += 0.1 * (gradient - mean)
            square += 0.002 * (gradient**2 - square)
            layer -= rate * (mean / (np.sqrt(square) + 1e-8) + WEIGHT_DECAY * layer)
    layers[-1][-1, FADING] += FADING_LEAN
    return dict(zip(LAYOUT.layers, layers, strict=True))


def simulated(file: Path | None) -> Examples:
    if file is not None and file.exists():
        return Examples(**np.load(file))
    examples = joined([of_process(SEED, number) for number in range(len(KINDS))])
    if file is not None:
        with file.open("wb") as out:
            np.savez(out, **examples._asdict())
    return examples


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--examples", type=Path)
    lessons = lessons_from(simulated(parser.parse_args().examples))
    origin = f"seed {SEED}, {len(KINDS):,} processes, {EPOCHS} epochs"
    WEIGHTS.write_text(as_source(fit(lessons, np.random.default_rng(SEED)), origin))


if __name__ == "__main__":
    main()
