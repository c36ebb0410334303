"""How result tables, and the JSON record beside them, are written and read.

docs/outputs.md describes the format.
"""

import json
import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any

import pandas as pd

from quoterlib.errors import InputError
from quoterlib.storage.cells import NAME_COLUMNS
from quoterlib.storage.whole_files import written_whole

RESULTS_FORMAT = 1

_FORMULA = re.compile(
    r"""
    '*              # any apostrophes that guard it already
    \s* [=+\-@\t\r]  # what makes a spreadsheet take a cell for a formula
    """,
    re.VERBOSE,
)
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def write_table(path: str | Path, parts: pd.DataFrame | Iterable[pd.DataFrame]) -> None:
    """Write one table, or several with the same columns one below another, as CSV."""
    if isinstance(parts, pd.DataFrame):
        parts = [parts]
    with written_whole(path) as file:
        for index, part in enumerate(parts):
            file.write(csv_bytes(part, header=index == 0))


def csv_bytes(table: pd.DataFrame, header: bool = True) -> bytes:
    """A table as CSV. Numbers get 12 significant digits, so that the last bit of a logarithm never shows."""
    written = table.copy()
    for name in written:
        column = written[name]
        if column.dtype == float:  # several times faster than to_csv's own formatting
            cells = ["" if math.isnan(number) else f"{number:.12g}" for number in column.tolist()]
            written[name] = pd.Series(cells, index=written.index, dtype=object)
        elif not pd.api.types.is_numeric_dtype(column):  # each distinct value is formatted once
            codes, distinct = pd.factorize(column.astype(object), use_na_sentinel=False)
            distinct_cells = pd.Series([_mixed_cell(value) for value in distinct], dtype=object)
            written[name] = distinct_cells.to_numpy()[codes]
    text: str = written.to_csv(index=False, header=header, float_format="%.12g", lineterminator="\n")
    return text.encode()


def _mixed_cell(value: Any) -> Any:
    """A cell of a column that may hold both text and numbers."""
    if isinstance(value, float) and not math.isnan(value):
        return f"{value:.12g}"
    return as_text_cell(value)


def read_table(path: str | Path | IO[bytes]) -> pd.DataFrame:
    """A table that `write_table` wrote.

    Only an empty cell is missing, and nodes' names stay text: NA and 007 can be names. Truth values are read
    as the text "true" and "false".
    """
    table = pd.read_csv(
        path, keep_default_na=False, na_values=[""], dtype=dict.fromkeys(NAME_COLUMNS, str), low_memory=False
    )
    for name in table:
        column = table[name]
        if column.dtype == bool:
            table[name] = column.astype(str).str.lower()
        elif not pd.api.types.is_numeric_dtype(column) and any(map(_is_guarded, column.unique())):
            table[name] = column.map(from_text_cell)
    return table


def as_text_cell(value: Any) -> Any:
    """Guard text with an apostrophe if a spreadsheet would run it as a formula.

    Text that already looks guarded gets one too, so that `from_text_cell` gives back every text as it was.
    """
    needs_guard = isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value)
    return f"'{value}" if needs_guard else value


def from_text_cell(value: Any) -> Any:
    """Take off the apostrophe that `as_text_cell` put on."""
    return value[1:] if _is_guarded(value) else value


def _is_guarded(value: Any) -> bool:
    return isinstance(value, str) and value.startswith("'") and bool(_FORMULA.match(value))


def write_record(path: str | Path, record: dict[str, Any]) -> None:
    """Write a record as JSON, with the number of the results' format."""
    with written_whole(path) as file:
        text = json.dumps({"format": RESULTS_FORMAT, **record}, indent=1, sort_keys=True, ensure_ascii=False)
        file.write(f"{text}\n".encode())


def read_record(path: str | Path) -> dict[str, Any]:
    """A record that `write_record` wrote. One in a later format is refused."""
    record: dict[str, Any] = json.loads(Path(path).read_text(encoding="utf-8"))
    if record["format"] > RESULTS_FORMAT:
        raise InputError(f"{path} has format {record['format']}, from a newer quoterlib. Upgrade to read it.")
    return record
