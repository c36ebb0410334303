"""How a value that a user wrote is found again in a table's cells."""

import math
from contextlib import suppress
from typing import Any


def table_value(value: Any) -> Any:
    """A value as it compares in a table, however it was spelled.

    A table has 12 digits. A limit of `inf` is no limit, so that compares as `none` does.
    """
    if unlimited_as_none(value) is None:
        return "none"
    if str(value).lower() in ("true", "false"):
        return str(value).lower()
    number = as_number(str(value))
    return float(f"{number:.12g}") if isinstance(number, float) else number


def as_number(value: Any) -> Any:
    """A config keeps `1e4` and `0.50` as text, since they could be names."""
    if isinstance(value, str):
        with suppress(ValueError):
            return int(value)
        with suppress(ValueError):
            return float(value) if math.isfinite(float(value)) else value
    return value


def is_infinite(value: Any) -> bool:
    return str(value).lower() in ("inf", "infinite", "infinity")


def unlimited_as_none(value: Any) -> Any:
    return None if is_infinite(value) or str(value).lower() in ("none", "null") else value
