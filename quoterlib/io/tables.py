"""How result tables are written and read. docs/outputs.md describes the format."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any

import pandas as pd

from quoterlib.errors import InputError
from quoterlib.io.files import written_whole
from quoterlib.io.spreadsheets import csv_bytes, from_text_cell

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
