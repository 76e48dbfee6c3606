"""What R's exdex, evd and tsExtremes, and the paper's authors' code, return. Each case names its source."""

import json
from pathlib import Path

import numpy as np
import pytest

import extremal_fast as ef

FIXTURES = Path(__file__).parents[1] / "fixtures"
DATA = np.genfromtxt(FIXTURES / "synthetic.csv", delimiter=",", names=True)


@pytest.mark.filterwarnings("ignore::extremal_fast.ExtremalWarning")
@pytest.mark.parametrize(
    "case",
    json.loads((FIXTURES / "synthetic_cases.json").read_text()),
    ids=lambda case: f"{case['function']}-{case['column']}",
)
def test_reference(case):
    result = getattr(ef, case["function"])(DATA[case["column"]][: case.get("first")], **case["arguments"])
    for name, expected in case["expect"].items():
        got = result.conf_int(0.95) if name == "conf_int" else getattr(result, name)
        np.testing.assert_allclose(
            got[: len(expected)] if name == "peaks" else got, expected, rtol=case["rtol"]
        )
