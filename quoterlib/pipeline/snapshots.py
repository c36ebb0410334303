"""A study's tables at one moment, so that a later or unfinished run never mixes its numbers in."""

import io
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from quoterlib.errors import InputError, warn
from quoterlib.measures.outputs import OUTPUT_OF_FILE
from quoterlib.pipeline.receipts import altered, edition_of
from quoterlib.storage.tables import read_table

# For each table that is measured, the first output of its job, whose receipt lists it.
RECEIPT_HOLDERS = {
    file.removesuffix(".csv"): output.first_file
    for file, output in OUTPUT_OF_FILE.items()
    if output.rule != "theory" and file.endswith(".csv")
}
HELD_BYTES = 200_000_000  # a longer table stays on disk, and is refused if it has changed


class _Table(NamedTuple):
    path: Path
    edition: str | None
    stamp: tuple[int, int, int]
    content: bytes | None


class Snapshot:
    def __init__(self, folder: Path) -> None:
        self._edition = edition_of(folder / "summary.csv")
        self.tables: dict[str, _Table] = {}
        for name, holder in RECEIPT_HOLDERS.items():
            path = folder / f"{name}.csv"
            if not path.is_file():
                continue
            stamp = _stamp(path)
            content = path.read_bytes() if path.stat().st_size <= HELD_BYTES else None
            self.tables[name] = _Table(path, edition_of(folder / holder), stamp, content)
            if path in altered(list(dict.fromkeys([folder / holder, path]))):
                warn(f"{path} was edited after it was made.")

    def table(self, name: str) -> pd.DataFrame:
        held = self.tables[name]
        if held.edition != self._edition:
            raise InputError(
                f"{held.path} and summary.csv are from different runs, as they are after an interruption. "
                "Run the config again to finish it."
            )
        if held.content is not None:
            return read_table(io.BytesIO(held.content))
        if not held.path.is_file() or _stamp(held.path) != held.stamp:
            raise InputError(f"{held.path} has changed since these results were opened. Open them again.")
        return read_table(held.path)


def _stamp(path: Path) -> tuple[int, int, int]:
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns
