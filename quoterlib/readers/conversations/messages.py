"""Messages as they stand in a file or a DataFrame: all text, with where each came from."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, time, timedelta
from itertools import compress, islice
from typing import TYPE_CHECKING, Any

from quoterlib.errors import InputError, list_names, warn
from quoterlib.readers.conversations.columns import ColumnChoice
from quoterlib.readers.conversations.export import Message
from quoterlib.readers.text_files import decode

if TYPE_CHECKING:
    import pandas as pd

Row = tuple[int, Sequence[str]]  # its number in the file, and its cells


@dataclass(frozen=True)
class MessageColumns:
    columns: dict[str, list[str]]  # author and text, and perhaps time and the further roles
    numbers: list[int]
    unit: str  # what the numbers count: line, row or record

    @classmethod
    def of_rows(
        cls, header: Sequence[str], rows: Iterable[Row], choice: ColumnChoice, unit: str
    ) -> "MessageColumns":
        """Blank rows, and repeats of the header, hold no message."""
        places = choice.locate(header)
        messages = cls({role: [] for role in places}, [], unit)
        appends = [(messages.columns[role].append, at) for role, at in places.items()]
        repeats, needed = [], max(places.values()) + 1
        for number, cells in rows:
            if cells == header:
                repeats.append(number)
            elif any(map(str.strip, cells)):
                padded = cells if len(cells) >= needed else [*cells, *[""] * needed]
                messages.numbers.append(number)
                for append, at in appends:
                    append(padded[at])
        if repeats:
            warn(f"Skipped a repeat of the header at {unit} {list_names(repeats)}.")
        return messages

    @classmethod
    def of_frame(cls, frame: "pd.DataFrame", choice: ColumnChoice) -> "MessageColumns":
        if any(name is not None and name not in frame for name in frame.index.names):
            frame = frame.reset_index()
        elif frame.index.dtype.kind == "M" and "time" not in frame:
            frame = frame.reset_index(names="time")
        header = [str(name) for name in frame.columns]
        columns = {
            role: list(map(cell_text, frame.iloc[:, at])) for role, at in choice.locate(header).items()
        }
        return cls(columns, list(range(len(frame))), "row")

    @classmethod
    def of_export(cls, found: Iterable[Message], unit: str) -> "MessageColumns":
        columns: dict[str, list[str]] = {role: [] for role in Message._fields[1:]}
        numbers: list[int] = []
        stream = iter(found)
        while block := list(islice(stream, 10_000)):
            first, *rest = zip(*block, strict=True)
            numbers += first
            for column, cells in zip(columns.values(), rest, strict=True):
                if set(map(type, cells)) != {str}:
                    raise TypeError("a value that should be text is not")
                column += cells
        needed = ("author", "text")
        return cls(
            {role: cells for role, cells in columns.items() if role in needed or any(cells)}, numbers, unit
        )

    def only(self, kept: Sequence[bool]) -> "MessageColumns":
        columns = {role: list(compress(cells, kept)) for role, cells in self.columns.items()}
        return MessageColumns(columns, list(compress(self.numbers, kept)), self.unit)

    def where(self, indices: Iterable[int]) -> str:
        """For a message to the user: "lines 3, 8 and 2 more"."""
        numbers = [self.numbers[index] for index in indices]
        return f"{self.unit}{'s' * (len(numbers) > 1)} {list_names(numbers)}"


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
    if value is None or str(value) in ("nan", "NaN", "NaT", "<NA>"):  # how missing values print
        return ""
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return repr(value.total_seconds())
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
