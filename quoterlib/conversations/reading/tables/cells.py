"""From a table's rows or columns to the columns of its messages, with every cell as text."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date, time, timedelta
from itertools import chain, compress, islice
from operator import itemgetter
from typing import TYPE_CHECKING, Any

import numpy as np

from quoterlib.conversations.reading.parts import Columns, filled, list_places, text_column
from quoterlib.conversations.reading.tables.columns import SAMPLE_ROWS, ColumnChoice
from quoterlib.errors import InputError, warn
from quoterlib.storage.text_files import decode

if TYPE_CHECKING:
    import pandas as pd

BLOCK = 500  # rows that are handled at a time
Rows = tuple[
    Sequence[int], Sequence[Sequence[str]]
]  # the numbers of some rows in their file, and their cells
# From a column's index to its values: so many of the first, or with None all of them.
ColumnReader = Callable[[int, int | None], Sequence[Any]]

_MISSING = ("nan", "NaN", "NaT", "<NA>")  # how missing values print


def no_columns() -> Columns:
    return {"number": np.empty(0, dtype=np.int64), "text": text_column([])}


def columns_of_rows(
    header: Sequence[str], blocks: Iterable[Rows], choice: ColumnChoice, unit: str
) -> Columns:
    """Blank rows, and repeats of the header, hold no message."""
    whole_header = choice.with_constants(header)
    waiting = iter(blocks)
    first_blocks: list[Rows] = []

    def sample(at: int) -> list[str]:
        first_blocks.extend(islice(waiting, 1 - len(first_blocks)))
        first_rows = [cells for _, rows in first_blocks for cells in rows[:SAMPLE_ROWS]]
        return [cells[at] for cells in first_rows if at < len(cells) and cells != header]

    places = choice.locate(whole_header, sample)
    cells_at: dict[int, list[str]] = {at: [] for at in places.values() if at < len(header)}
    padding = [""] * len(header)
    numbers: list[int] = []
    repeats: list[int] = []
    for block_numbers, rows in chain(first_blocks, waiting):
        if min(map(len, rows)) < len(header):
            rows = [[*cells, *padding[len(cells) :]] for cells in rows]
        if header in rows or not all(map(str.strip, map(itemgetter(0), rows))):
            repeats += compress(block_numbers, (cells == header for cells in rows))
            is_kept = [cells != header and any(map(str.strip, cells)) for cells in rows]
            block_numbers = list(compress(block_numbers, is_kept))
            rows = list(compress(rows, is_kept))
        numbers += block_numbers
        for at, column in cells_at.items():
            column += map(itemgetter(at), rows)
    if repeats:
        warn(f"Skipped a repeat of the header at {list_places(unit, repeats)}.")
    columns = {"number": np.array(numbers, dtype=np.int64)}
    for role, at in places.items():
        if at in cells_at:
            columns[role] = text_column(cells_at[at])
        else:
            columns[role] = filled(choice.constants[whole_header[at]], len(numbers))
    return columns


def columns_of_values(
    header: Sequence[str], read: ColumnReader, numbers: range, choice: ColumnChoice
) -> Columns:
    """For a table that is stored column by column, with values of any type."""
    whole_header = choice.with_constants(header)

    def sample(at: int) -> list[str]:
        return list(map(_text_or_nothing, read(at, SAMPLE_ROWS))) if at < len(header) else []

    columns = {"number": np.arange(numbers.start, numbers.stop)}
    for role, at in choice.locate(whole_header, sample).items():
        is_needed = role in ("author", "text", "time", *choice.named)
        if at < len(header):
            columns[role] = text_column(map(cell_text if is_needed else _text_or_nothing, read(at, None)))
        else:
            columns[role] = filled(choice.constants[whole_header[at]], len(numbers))
    return columns


def columns_of_frame(frame: "pd.DataFrame", choice: ColumnChoice) -> Columns:
    if any(name is not None and name not in frame for name in frame.index.names):
        frame = frame.reset_index()
    elif frame.index.dtype.kind == "M" and "time" not in frame:
        frame = frame.reset_index(names="time")

    def read(at: int, count: int | None) -> Sequence[Any]:
        values: list[Any] = frame.iloc[:count, at].tolist()
        return values

    header = [str(name) for name in frame.columns]
    return columns_of_values(header, read, range(len(frame)), choice)


def columns_of_table_object(table: Any, choice: ColumnChoice) -> Columns:
    """For a table of Arrow or polars."""
    header = list(getattr(table, "column_names", None) or table.columns)

    def read(at: int, count: int | None) -> Sequence[Any]:
        column = table[header[at]][:count]
        values: list[Any] = column.to_pylist() if hasattr(column, "to_pylist") else column.to_list()
        return values

    return columns_of_values(header, read, range(len(table)), choice)


def cell_text(value: Any) -> str:
    """A typed cell as it would stand in a CSV file."""
    if isinstance(value, str):
        return value
    if isinstance(value, bytes):
        return decode(value, "A cell of bytes", "utf-8", "Decode the column first.")
    if isinstance(value, list | dict) or getattr(value, "shape", None):
        raise InputError(
            f"A cell holds a {type(value).__name__}, not text: {str(value)[:60]}. "
            "Join it into one text first."
        )
    if value is None or str(value) in _MISSING:
        return ""
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return repr(value.total_seconds())
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value)


def _text_or_nothing(value: Any) -> str:
    """For a column that the user did not ask for, and that must not stop the reading."""
    try:
        return cell_text(value)
    except InputError:
        return ""
