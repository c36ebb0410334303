"""How a value that a user wrote is found again in a table's cells."""

import math
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

NAME_COLUMNS = ("target", "source", "target_community", "source_community", "target_group", "source_group")


def cell_value(column: str, value: Any) -> Any:
    """Return `table_value`, or in a column of names the name as it is spelled: 007 and 7 are two nodes."""
    if column == "score":  # which a config may name with its module
        return str(value).rpartition(":")[2]
    return str(value) if column in NAME_COLUMNS and not isinstance(value, bool) else table_value(value)


def is_among(column: str, value: Any, values: Iterable[Any]) -> bool:
    """Whether one of the values means the same in this column."""
    return cell_value(column, value) in (cell_value(column, each) for each in values)


def table_value(value: Any) -> Any:
    """One form for all the spellings of a value, so that a config's value and a table's cell compare equal.

    A number is rounded to a table's 12 digits. A swept null is written as "none".
    """
    if value is None:
        return "none"
    text = str(value)
    if text.lower() in ("true", "false"):
        return text.lower()
    number = as_number(text)
    return float(f"{number:.12g}") if isinstance(number, float) else number


def as_number(value: Any) -> Any:
    """The finite number that a text spells, or else the value as it is.

    A config keeps `1e4` and `0.50` as text, since they could be names.
    """
    if not isinstance(value, str):
        return value
    with suppress(ValueError):
        return int(value)
    try:
        number = float(value)
    except ValueError:
        return value
    return number if math.isfinite(number) else value


def is_infinite(value: Any) -> bool:
    return str(value) == "inf"


def unlimited_as_none(value: Any) -> Any:
    """Return None for the limit `inf`, and any other value as it is."""
    return None if is_infinite(value) else value
