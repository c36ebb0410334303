"""How result tables are written and read. docs/outputs.md describes the format."""

import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any

import pandas as pd

from quoterlib.errors import InputError
from quoterlib.storage.whole_files import written_whole

RESULTS_FORMAT = 1
NAME_COLUMNS = ("target", "source", "target_community", "source_community")


def write_table(path: str | Path, parts: pd.DataFrame | Iterable[pd.DataFrame]) -> None:
    with written_whole(path) as file:
        for index, part in enumerate([parts] if isinstance(parts, pd.DataFrame) else parts):
            file.write(csv_bytes(part, header=index == 0))


def read_table(path: str | Path | IO[bytes]) -> pd.DataFrame:
    """Only an empty cell is missing, and nodes' names stay text: NA and 007 can be names."""
    table = pd.read_csv(
        path, keep_default_na=False, na_values=[""], dtype=dict.fromkeys(NAME_COLUMNS, str), low_memory=False
    )
    for column in table:
        if table[column].dtype == bool:
            table[column] = table[column].astype(str).str.lower()
        elif not pd.api.types.is_numeric_dtype(table[column]):
            cells = table[column]
            if any(from_text_cell(cell) is not cell for cell in cells.unique()):
                table[column] = cells.map(from_text_cell)
    return table


def write_record(path: str | Path, record: dict[str, Any]) -> None:
    with written_whole(path) as file:
        text = json.dumps({"format": RESULTS_FORMAT, **record}, indent=1, sort_keys=True, ensure_ascii=False)
        file.write(f"{text}\n".encode())


def read_record(path: str | Path) -> dict[str, Any]:
    record: dict[str, Any] = json.loads(Path(path).read_text(encoding="utf-8"))
    if record["format"] > RESULTS_FORMAT:
        raise InputError(f"{path} has format {record['format']}, from a newer quoterlib. Upgrade to read it.")
    return record


_FORMULA = re.compile(r"'*\s*[=+\-@\t\r]")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def as_text_cell(value: Any) -> Any:
    """Put an apostrophe before text that starts like a formula, and before text that looks so guarded."""
    guarded = isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value)
    return f"'{value}" if guarded else value


def from_text_cell(value: Any) -> Any:
    return value[1:] if isinstance(value, str) and value.startswith("'") and _FORMULA.match(value) else value


def csv_bytes(table: pd.DataFrame, header: bool = True) -> bytes:
    """Numbers get 12 significant digits, so that the last bit of a logarithm never shows."""
    safe = table.copy()
    for column in safe:
        if safe[column].dtype == float:  # several times faster than to_csv's own formatting
            cells = [f"{each:.12g}" if each == each else "" for each in safe[column].tolist()]
            safe[column] = pd.Series(cells, safe.index, dtype=object)
        elif not pd.api.types.is_numeric_dtype(safe[column]):
            codes, distinct = pd.factorize(safe[column].astype(object), use_na_sentinel=False)
            cells = [
                f"{each:.12g}" if isinstance(each, float) and each == each else as_text_cell(each)
                for each in distinct
            ]
            safe[column] = pd.Series(cells, dtype=object).to_numpy()[codes]
    return str(safe.to_csv(index=False, header=header, float_format="%.12g", lineterminator="\n")).encode()
