"""The type names that recur in the package.

Inside the package, every array of a formula has three axes: series, threshold and length. An axis
that does not apply has size 1, so that arrays line up as they are.
"""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal, Protocol, TypeAlias, TypedDict, runtime_checkable

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = "NDArray[np.float64]"
Ints: TypeAlias = "NDArray[np.int64]"
Bools: TypeAlias = "NDArray[np.bool_]"
Observations: TypeAlias = "NDArray[np.floating]"  # They are float32 or float64, with NaN where missing.
Array: TypeAlias = np.ndarray  # Its dtype depends on the data.

BySeries: TypeAlias = Floats
"""A result's array, by series and tuning value. With one series and one tuning, it is a number."""
CountsBySeries: TypeAlias = Ints
FlagsBySeries: TypeAlias = Bools

Whole: TypeAlias = "int | np.integer"
Real: TypeAlias = "float | np.floating | np.integer"
Duration: TypeAlias = "str | datetime.timedelta | np.timedelta64"
WholeGrid: TypeAlias = "Whole | Sequence[Whole] | NDArray[np.integer]"
"""A tuning argument that is a whole number, or a 1-D sequence of them, which adds an axis to the result."""
RealGrid: TypeAlias = "Real | Sequence[Real] | NDArray[np.floating | np.integer]"
"""A tuning argument that is a number, or a 1-D sequence of them, which adds an axis to the result."""
LengthGrid: TypeAlias = "WholeGrid | Duration | Sequence[Whole | Duration]"
"""A length in time steps or as a duration such as "3D", or a 1-D sequence of such lengths."""

Arguments: TypeAlias = dict[str, object]  # These are a call's keyword arguments.
Seed: TypeAlias = "int | np.random.Generator | None"
TailName: TypeAlias = Literal["upper", "lower"]
NanPolicy: TypeAlias = Literal["omit", "split", "raise"]


class Labelled(Protocol):
    """A pandas or an xarray object."""

    @property
    def loc(self) -> object: ...


class SampleOptions(TypedDict, total=False):
    """The keywords with which data are read. `Sample` explains them."""

    axis: int | None
    dim: str | None
    nan_policy: NanPolicy
    groups: ArrayLike | None
    threads: int | None


class DataOptions(SampleOptions, total=False):
    """The keywords that every estimator takes: those of `Sample`, `by` and `tail`.

    `by` gives an estimate for each distinct label, along an axis of its own. It is a label for each time
    step, a DataArray's coordinate, or for dated data "season", "month", "year" or "decade". Each unbroken
    stretch of a label is a segment.

    With ``tail="lower"`` the extremes are the low values. All stays in the data's own terms: a threshold is a
    value of `x`, and a quantile is a low one, such as 0.05.
    """

    by: ArrayLike | None
    tail: TailName


def read_only(values: Array) -> Array:
    view = values.view()
    view.flags.writeable = False
    return view


@runtime_checkable
class HeavyTailed(Protocol):
    """A process, as far as the theory needs one. It also has a `tail_index`."""

    def spectral_tail(self, horizon: int, size: int, seed: int | None = None) -> Floats: ...
