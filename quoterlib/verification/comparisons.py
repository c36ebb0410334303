"""Compares a stored table or record with the one that it should be, and names the first cell that differs."""

import io
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from quoterlib.arrays import Array
from quoterlib.storage.cells import NAME_COLUMNS
from quoterlib.storage.tables import csv_bytes
from quoterlib.verification.findings import MismatchError

FIRST_ROW = 2  # as a spreadsheet counts, after the header


class Tolerance(NamedTuple):
    """Two numbers agree if they are within `relative` of their size, plus `absolute`."""

    relative: float
    absolute: float

    def __str__(self) -> str:
        return f"{self.relative:g} of their size, plus {self.absolute:g}"


# Tables hold 12 digits, and a standard deviation of such values loses some of those.
SAME_VERSIONS = Tolerance(relative=1e-9, absolute=1e-10)
OTHER_VERSIONS = Tolerance(relative=1e-6, absolute=1e-7)
FITTED = Tolerance(
    relative=1e-4, absolute=1e-4
)  # a fit adds numbers in an order that depends on the processor


def read_cells(source: Path | io.BytesIO) -> pd.DataFrame:
    """A table with every cell as it is written. Each row's index is its number in the file."""
    file = source.open("rb") if isinstance(source, Path) else source
    with io.TextIOWrapper(file, encoding="utf-8") as text:  # this undoes Windows line ends within cells too
        cells = pd.read_csv(text, dtype=str, keep_default_na=False, skip_blank_lines=False).fillna("")
    return cells.set_axis(range(FIRST_ROW, FIRST_ROW + len(cells)))


def cells_of(table: pd.DataFrame) -> pd.DataFrame:
    """The table as it would be written."""
    return read_cells(io.BytesIO(csv_bytes(table)))


def compare_tables(
    file: Path,
    stored: pd.DataFrame,
    expected: pd.DataFrame,
    origin: str,
    tolerance: Tolerance,
    keys: Sequence[str] = (),
    fitted: Collection[str] = (),
) -> None:
    """Raise MismatchError unless the cells agree, row by row.

    `origin` says where `expected` is from, and `keys` are the columns that name a row in the message.
    """
    if list(stored) != list(expected):
        columns = f"the columns {', '.join(stored)}, but {origin} gives {', '.join(expected)}"
        raise MismatchError(f"{file.name} has {columns}.")
    common = min(len(stored), len(expected))
    differs = np.empty((common, len(stored.columns)), dtype=bool)
    for place, name in enumerate(stored):
        own_tolerance = FITTED if name in fitted else tolerance
        is_text = name in NAME_COLUMNS or name in keys
        cells = stored[name].to_numpy()[:common]
        differs[:, place] = _differing(cells, expected[name].to_numpy()[:common], own_tolerance, is_text)

    if differs.any():
        row, place = np.argwhere(differs)[0]
        has = stored.iat[row, place] or "an empty cell"
        due = expected.iat[row, place] or "an empty cell"
        cell = f"row {stored.index[row]}{_naming(stored.iloc[row], keys)}, column {stored.columns[place]}"
        raise MismatchError(f"{file.name}, {cell}, has {has}, but {origin} gives {due}.")
    if len(stored) > common:
        extra = f"row {stored.index[common]}{_naming(stored.iloc[common], keys)}"
        raise MismatchError(f"{file.name} has {extra}, which {origin} does not give.")
    if len(expected) > common:
        raise MismatchError(
            f"{file.name} lacks a row{_naming(expected.iloc[common], keys)} that {origin} gives."
        )


def _differing(stored: Array, expected: Array, tolerance: Tolerance, is_text: bool) -> Array:
    differs: Array = stored != expected
    if is_text or not differs.any():
        return differs
    numbers = pd.to_numeric(stored[differs], errors="coerce")
    due = pd.to_numeric(expected[differs], errors="coerce")
    differs[differs] = ~np.isclose(numbers, due, rtol=tolerance.relative, atol=tolerance.absolute)
    return differs


def _naming(row: pd.Series, keys: Sequence[str]) -> str:
    listed = ", ".join(f"{key} = {row[key]}" for key in keys if key in row)
    return f" ({listed})" if listed else ""


def compare_records(file: Path, stored: Any, expected: Any, origin: str, whole: bool = True) -> None:
    """Raise MismatchError unless two JSON values are the same. Unless `whole`, keys may be missing."""
    for path, has, due in _differences(stored, expected, whole, path=()):
        raise MismatchError(f"{file.name} has {'.'.join(path)} = {has}, but {origin} gives {due}.")


def _differences(
    stored: Any, expected: Any, whole: bool, path: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], Any, Any]]:
    if isinstance(stored, dict) and isinstance(expected, dict):
        for key in (stored | expected) if whole else stored:
            yield from _differences(
                stored.get(key, "nothing"), expected.get(key, "nothing"), whole, (*path, key)
            )
    elif isinstance(stored, list) and isinstance(expected, list) and len(stored) == len(expected):
        for index, (value, due) in enumerate(zip(stored, expected, strict=True)):
            yield from _differences(value, due, whole, (*path, str(index)))
    elif stored != expected:
        yield path, stored, expected
