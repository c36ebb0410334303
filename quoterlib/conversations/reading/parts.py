"""The messages of one file, column by column, before the files are joined into one table."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePosixPath
from typing import Any, Self

import numpy as np

from quoterlib.arrays import Array
from quoterlib.errors import list_names

# Named as the fields of `Message` are. Only `number` and `text` are always there.
Columns = dict[str, Array]


@dataclass(frozen=True, kw_only=True)
class Format:
    """What the steps after a reader need to know of its format."""

    label: str
    unit: str = "record"  # what a message's number counts
    is_table: bool = False  # with columns that the user can name
    is_log: bool = False  # its lines are in the true order, whatever its clock did
    is_joined: bool = False  # all its files are read as one
    drops_quotes: bool = False  # its reader tells quoted lines by the platform's own rules
    epoch_unit: str = ""  # of times that are numbers
    keeps_numbers: bool = True  # in its streams, and does not turn them into dates
    # The channel that each file stands for, where the messages name none.
    name_channels: Callable[[Sequence[PurePosixPath]], list[str]] | None = None


@dataclass(frozen=True)
class Part:
    path: PurePosixPath
    format: Format
    columns: Columns
    is_zoned: bool = False  # once its times are parsed: whether they are in UTC
    has_only_order: bool = False  # likewise: whether they are just the numbers of its rows
    shares_clock: bool = False  # whether it is a slice of one conversation, such as one author's messages

    def __len__(self) -> int:
        return len(self.columns["number"])

    def take(self, rows: Any) -> Self:
        """Only these rows, given as indices or as a truth value for each."""
        return replace(self, columns={role: cells[rows] for role, cells in self.columns.items()})

    def with_columns(self, **columns: Array) -> Self:
        return replace(self, columns=self.columns | columns)

    def where(self, rows: Any) -> str:
        """For a message to the user: "lines 3, 8 and 2 more"."""
        return list_places(self.format.unit, self.columns["number"][rows].tolist())


def list_places(unit: str, numbers: Sequence[int]) -> str:
    units = unit if len(numbers) == 1 else f"{unit}s"
    return f"{units} {list_names(numbers)}"


def text_column(cells: Iterable[str]) -> Array:
    return np.fromiter(cells, dtype=object)


def filled(cell: str, length: int) -> Array:
    """A column with this text in every row."""
    column = np.empty(length, dtype=object)
    column.fill(cell)  # np.full would make a copy of the text for each
    return column
