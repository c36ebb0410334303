"""Joins a study's batches into its summary."""

import re
from pathlib import Path

import pandas as pd

from quoterlib.estimators.comparable import Extent
from quoterlib.experiments.batch_parts import Parts, is_intact
from quoterlib.experiments.study import Study
from quoterlib.experiments.summaries import stored_rows, write_summary
from quoterlib.io.ownership import spare_name
from quoterlib.io.tables import write_record
from quoterlib.measures.table import column_name
from quoterlib.version import __version__

OPTIONAL_TABLES = (
    "theory",
    "pairs",
    "match_lengths",
    "recovery",
    "recovery_realizations",
    "networks",
    "cumulative",
    "cumulative_realizations",
)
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
    columns = list(map(column_name, expanded.settings.all_measures))
    write_summary(expanded, inputs, parts, outputs, "realizations", expanded.settings.group_by, columns)
    points = [point.values for point in expanded.points]
    record: dict[str, object] = {
        "quoterlib": __version__,
        "versions": versions,
        "design": expanded.plain(),
        "points": points,
    }
    if expanded.section == "datasets":
        authors = (
            pd.concat(stored_rows(expanded, inputs, parts, "authors")).set_index("name").groupby("point")
        )
        record["authors"] = [
            dict(zip(each.index, each[list(Extent._fields)].to_numpy().tolist(), strict=True))
            for _, each in authors
        ]
    write_record(outputs[2], record)
    folder = Path(outputs[0]).parent
    _remove_spare_batches(folder, {Path(path).stem for path in inputs}, 0 if afresh else SPARE_BYTES)
    for name in {"texts.npz", *(f"{table}.csv" for table in OPTIONAL_TABLES)} - set(expanded.files):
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
