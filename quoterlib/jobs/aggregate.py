"""Joins a study's batches into its summary."""

import re
from pathlib import Path

from quoterlib.experiments.batch_parts import Parts, is_intact
from quoterlib.experiments.study import Study
from quoterlib.experiments.summaries import describe, sorted_rows, summarise, write_rows
from quoterlib.io.ownership import spare_name
from quoterlib.io.tables import write_record
from quoterlib.measures.outputs import OUTPUT_OF_FILE, SUMMARY

SPARE_BYTES = 200_000_000  # of unused batches, which make it free to undo an edit
BATCH_FILE = re.compile(
    r"""
    (?: \. | [a-z_]+- )?               # a partial file is hidden, and a log starts with its rule
    (?P<batch> [0-9a-f]{12}-\d+ )
    \. (?: npz | texts | log ) (?: \.partial )?
    """,
    re.VERBOSE,
)


def run(
    inputs: list[str], outputs: list[str], study: str, parts: Parts, afresh: bool, versions: dict[str, str]
) -> None:
    expanded = Study.of_json(study)
    rows = sorted_rows(expanded, inputs, parts, SUMMARY)
    write_rows(outputs[1], expanded, rows)
    write_rows(outputs[0], expanded, summarise(expanded, rows, SUMMARY))
    write_record(outputs[2], describe(expanded, inputs, parts, versions))
    folder = Path(outputs[0]).parent
    _remove_spare_batches(folder, {Path(path).stem for path in inputs}, 0 if afresh else SPARE_BYTES)
    for name in set(OUTPUT_OF_FILE) - set(expanded.files):
        if (folder / name).is_file():
            (folder / name).replace(spare_name(folder / name))


def _remove_spare_batches(folder: Path, used: set[str], room: int) -> None:
    """The oldest go first, and with them their logs and whatever a killed job left."""
    kept = set(used)
    for path in sorted(folder.glob("batches/*.npz"), key=lambda path: -path.stat().st_mtime):
        size = path.stat().st_size
        if path.stem not in used and size <= room and is_intact(path):
            kept.add(path.stem)
            room -= size
    for path in [*folder.glob("batches/*"), *folder.glob("logs/*")]:
        found = BATCH_FILE.fullmatch(path.name)
        if found and found["batch"] not in kept:
            path.unlink(missing_ok=True)
