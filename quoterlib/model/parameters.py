"""Limits and checks of the model's numeric arguments. In each check, `name` opens the error's message."""

import math
from collections.abc import Iterable
from numbers import Real

import numpy as np

from quoterlib.arrays import Floats

LONGEST_POST = 10_000_000  # words
LARGEST_TABLE = 100_000_000  # words in a finite vocabulary
LATEST = 1e-9  # an attention span so short that every quote is the latest words
SUM_TOLERANCE = 1e-9  # rounding allowed in probabilities that should sum to at most 1


def whole_number(name: str, value: object, least: int) -> int:
    """The value as an int, if it is a whole number of at least `least`. It accepts 1e4 as well as 10000."""
    if (
        isinstance(value, bool)
        or not isinstance(value, Real)
        or not float(value).is_integer()
        or value < least
    ):
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(math.floor(value))  # noqa: RUF046


def non_negative(name: str, value: object) -> float:
    """The value as a float, if it is a finite number of at least 0."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise ValueError(f"{name} must be a finite number of at least 0, not {value!r}.")
    return float(value)


def normalised(name: str, weights: Iterable[object]) -> Floats:
    """The weights, scaled to sum to 1."""
    array = np.array([non_negative(name, weight) for weight in weights])
    total = array.sum()
    if not total > 0:
        raise ValueError(f"{name} must be above 0 for at least one entry.")
    return np.asarray(array / total)
