"""Clears a study's folder once its tables are made: spare batches go, and unwanted tables are set aside."""

import re
from collections.abc import Collection
from pathlib import Path

from quoterlib.experiments.batches import is_intact
from quoterlib.measures.outputs import OUTPUT_OF_FILE
from quoterlib.storage.ownership import spare_name

SPARE_BYTES = 200_000_000  # of unused batches, which make it free to undo an edit
BATCH_FILE = re.compile(
    r"""
    (?: \. | [a-z_]+- )?               # a partial file is hidden, and a log starts with its rule
    (?P<batch> [0-9a-f]{12}-\d+ )
    \. (?: npz | texts | log ) (?: \.partial )?
    """,
    re.VERBOSE,
)


def set_aside_unwanted(folder: Path, wanted: Collection[str]) -> None:
    for name in set(OUTPUT_OF_FILE) - set(wanted):
        if (folder / name).is_file():
            (folder / name).replace(spare_name(folder / name))


def remove_spare_batches(folder: Path, used: Collection[str], keep_some: bool) -> None:
    """The oldest go first, and with them their logs and whatever a killed job left."""
    kept = set(used)
    stored = sorted(folder.glob("batches/*.npz"), key=lambda path: -path.stat().st_mtime)
    if not kept <= {path.stem for path in stored}:
        return  # this run did not make its batches, so the others are not spare
    room = SPARE_BYTES if keep_some else 0
    for path in stored:
        size = path.stat().st_size
        if path.stem not in used and size <= room and is_intact(path):
            kept.add(path.stem)
            room -= size
    for path in [*folder.glob("batches/*"), *folder.glob("logs/*")]:
        found = BATCH_FILE.fullmatch(path.name)
        if found and found["batch"] not in kept:
            path.unlink(missing_ok=True)
