"""A job's receipt says what its outputs were made from. It lies beside them, so it travels with a copy."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from quoterlib.storage.whole_files import file_digest, head_digest, written_whole
from quoterlib.version import __version__

RECEIPT_FORMAT = 1
# Hashing all of a longer file would make every dry run slow, so that is done only if its time has changed.
HASHED_BYTES = 2**26


def write_receipt(
    outputs: Sequence[Path], recipe: str, edition: str | None, versions: Mapping[str, str]
) -> None:
    """`recipe` stands for all that the outputs depend on, and `edition` for the numbers behind them."""
    long_files = [path for path in outputs if path.stat().st_size > HASHED_BYTES]
    receipt = {
        "format": RECEIPT_FORMAT,
        "recipe": recipe,
        "edition": edition,
        "files": {path.name: _summary(path) for path in outputs},
        "long_files": {path.name: [path.stat().st_mtime_ns, file_digest(path)] for path in long_files},
        "versions": {"quoterlib": __version__, **versions},
    }
    _place(outputs[0]).parent.mkdir(exist_ok=True)
    with written_whole(_place(outputs[0])) as file:
        file.write(f"{json.dumps(receipt, indent=1)}\n".encode())


def remove_receipt(first_output: Path) -> None:
    _place(first_output).unlink(missing_ok=True)


def read_receipt(first_output: Path) -> dict[str, Any]:
    """Empty if there is none that this version can read."""
    try:
        receipt = json.loads(_place(first_output).read_bytes())
    except (OSError, ValueError):
        return {}
    return receipt if isinstance(receipt, dict) and receipt.get("format") == RECEIPT_FORMAT else {}


def written_checksums(folder: Path) -> dict[Path, str]:
    """Return the SHA-256 that each file of a folder had when a job wrote it."""
    checksums: dict[Path, str] = {}
    for place in folder.glob(".receipts/*.json"):
        receipt = read_receipt(folder / place.stem)
        checksums |= {
            folder / name: summary.split()[-1] for name, summary in receipt.get("files", {}).items()
        }
        checksums |= {folder / name: digest for name, (_, digest) in receipt.get("long_files", {}).items()}
    return checksums


def edition_of(first_output: Path) -> str | None:
    """Tables of one edition hold the same realizations of the same settings."""
    return read_receipt(first_output).get("edition")


def is_current(outputs: Sequence[Path], recipe: str) -> bool:
    receipt = read_receipt(outputs[0])
    return receipt.get("recipe") == recipe and all(_vouches_for(receipt, path) for path in outputs)


def unvouched(outputs: Sequence[Path]) -> list[Path]:
    """Those of a job's outputs that exist, and that its receipt does not show to be its own work."""
    receipt = read_receipt(outputs[0])
    return [path for path in outputs if path.exists() and not _vouches_for(receipt, path)]


def altered(outputs: Sequence[Path]) -> list[Path]:
    """Those that a job wrote, and that have changed since."""
    listed = read_receipt(outputs[0]).get("files", {})
    return [path for path in unvouched(outputs) if path.name in listed]


def _vouches_for(receipt: Mapping[str, Any], path: Path) -> bool:
    summary = receipt.get("files", {}).get(path.name)
    if summary is None or not path.is_file() or summary != _summary(path):
        return False
    if path.name not in receipt.get("long_files", {}):
        return True
    written_at, digest = receipt["long_files"][path.name]
    return bool(path.stat().st_mtime_ns == written_at or file_digest(path) == digest)


def _place(first_output: Path) -> Path:
    return first_output.parent / ".receipts" / f"{first_output.name}.json"


def _summary(path: Path) -> str:
    """The size, and a digest of the first HASHED_BYTES."""
    with path.open("rb") as file:
        digest = head_digest(file, HASHED_BYTES)
    return f"{path.stat().st_size} {digest}"
