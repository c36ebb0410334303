"""A receipt holds the key and checksums of a job's outputs. It lies beside them, so a copy keeps it."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from quoterlib.storage.whole_files import file_digest, written_whole


def write_receipt(outputs: Sequence[Path], key: str, inputs: Iterable[Path] = ()) -> None:
    """`inputs` are the tables that the job has read."""
    folder = outputs[0].parent
    receipt = {
        "key": key,
        "files": {path.name: _size_and_checksum(path) for path in outputs},
        "inputs": {os.path.relpath(path, folder): stored_key(path) for path in inputs},
    }
    place = _place(outputs[0])
    place.parent.mkdir(exist_ok=True)
    with written_whole(place) as file:
        file.write(f"{json.dumps(receipt, indent=1)}\n".encode())


def remove_receipt(first_output: Path) -> None:
    _place(first_output).unlink(missing_ok=True)


def receipt_of(output: Path) -> Mapping[str, Any]:
    """Return the receipt that lists this file, or an empty one."""
    if own := _read(_place(output)):
        return own
    others = map(_read, output.parent.glob(".receipts/*.json"))
    return next((each for each in others if output.name in each.get("files", {})), {})


def stored_key(output: Path) -> str:
    return str(receipt_of(output).get("key", ""))


def written_checksum(output: Path) -> str:
    """Return the SHA-256 that the file had when a job wrote it, or nothing if no job is known to have."""
    _, _, checksum = receipt_of(output).get("files", {}).get(output.name, "").partition(" ")
    return str(checksum)


def is_unmodified(output: Path) -> bool:
    """Whether the file is there, just as a job wrote it."""
    return output.is_file() and file_digest(output) == written_checksum(output)


def is_current(outputs: Sequence[Path], key: str) -> bool:
    return stored_key(outputs[0]) == key and all(map(is_unmodified, outputs))


def outputs_of_older_tables(folder: Path) -> Iterator[Path]:
    """Yield the outputs in a folder that were made from tables that have since been made anew."""
    for receipt in map(_read, folder.glob(".receipts/*.json")):
        keys = receipt.get("inputs", {})
        if any(stored_key(folder / table) not in ("", key) for table, key in keys.items()):
            yield from (folder / name for name in receipt["files"])


def _place(first_output: Path) -> Path:
    return first_output.parent / ".receipts" / f"{first_output.name}.json"


def _read(place: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(place.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _size_and_checksum(path: Path) -> str:
    return f"{path.stat().st_size} {file_digest(path)}"
