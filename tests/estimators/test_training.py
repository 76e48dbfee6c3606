"""The network's weights, and what makes them."""

import hashlib
import re

import numpy as np
from numpy.testing import assert_array_equal

import automatic_twin
from extremal_fast import _core
from extremal_fast._results.versions import VERSIONS
from training import fit_network, network_examples, weights_file

# New weights are a new method, whose estimates a resumed study must not mix with the old ones.
WEIGHTS_BY_VERSION = {5: "917fa6384804c22f", 6: "917fa6384804c22f"}


def test_the_weights_belong_to_the_methods_version():
    weights = np.concatenate([layer.ravel() for layer in _core.network().layers.values()])
    digest = hashlib.sha256(weights.astype("<f4").tobytes()).hexdigest()[:16]
    assert digest == WEIGHTS_BY_VERSION[VERSIONS["extremal_index"].estimate]


def test_the_weights_file_keeps_every_bit():
    layers = _core.network().layers
    text = weights_file.as_source(layers, "a test")
    assert re.findall(r"^\.(\w+) =", text, re.MULTILINE) == list(layers)
    read = np.array(re.findall(r"(-?[\d.]+)f,", text), np.float32)
    assert_array_equal(read, np.concatenate([layer.ravel() for layer in layers.values()]))


def test_a_miniature_fit_learns(monkeypatch):
    monkeypatch.setattr(network_examples, "LONG_RUN", 2**19)
    monkeypatch.setattr(network_examples, "SHORT_RUN", 2**19)
    lessons = fit_network.lessons_from(
        network_examples.joined([network_examples.of_process(1, i) for i in range(8)])
    )

    def miss(epochs):
        layers = fit_network.fit(lessons, np.random.default_rng(0), epochs).values()
        shifts = np.array([automatic_twin.network(layers, row) for row in lessons.inputs])[
            :, fit_network.SHIFTS
        ]
        return np.average(abs(shifts - lessons.shift), weights=lessons.weight)

    assert miss(400) < 0.8 * miss(0)
