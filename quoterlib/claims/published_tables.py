"""Compares a run with a table of h× from other people's code.

An entry in the config's `references` says which of our experiments reruns the table's settings, and how
their columns correspond to our keys. Two values agree if they differ by no more than the reference's
allowance, plus some of our standard errors.
"""

import csv
import io
import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from quoterlib.config.top_level import Reference
from quoterlib.errors import InputError, list_names
from quoterlib.experiments.stored_studies import wanted_rows
from quoterlib.pipeline.plan import Plan
from quoterlib.storage.cells import cell_value, table_value
from quoterlib.storage.tables import read_table
from quoterlib.storage.text_files import decode, likely_separators, read_bytes

ROUNDING = 1e-4  # published settings are printed to five digits
DECIMALS = 5  # of the numbers that we add
LARGEST_TABLE_MB = 20
NUMBER_WITH_DECIMAL_COMMA = r"^(-?\d+),(\d+(?:[eE][+-]?\d+)?)$"  # the groups lie before and after the comma
COLUMNS = [
    "table",
    "line",
    "reference",
    "settings",
    "theirs",
    "ours",
    "se",
    "difference",
    "allowed",
    "agrees",
]
NOT_RUN = "not run"


class Differences(NamedTuple):
    """A summary of our values less theirs, as text."""

    mean: str
    root_mean_square: str
    worst: str


def compare_with_table(plan: Plan, path: Path) -> pd.DataFrame:
    """A row for each value in the table at `path`, beside ours. One that we lack is marked "not run"."""
    theirs = _read_their_table(path)
    references = _references_for(plan, path, columns=list(theirs))
    summaries = {name: _our_summary(plan, name, reference) for name, reference in references.items()}
    rows = []
    for line, their_row in theirs.iterrows():
        place = {"table": path.name, "line": line}
        names = [name for name, reference in references.items() if _covers_row(reference, their_row)]
        if not names:
            rows.append(place | {"agrees": NOT_RUN})
        for name in names:
            reference = references[name]
            their_value = their_row[reference.value]
            if not isinstance(table_value(their_value), int | float):
                raise InputError(f"{path}, line {line}: '{their_value}' is not a number.")
            comparison = _compare_row(their_row, reference, summaries[name])
            rows.append(place | {"reference": name} | comparison)
    return pd.DataFrame(rows, columns=COLUMNS)


def differences(rows: pd.DataFrame) -> Differences:
    """Sum up the differences in the rows that `compare_with_table` returns."""
    gaps = rows["difference"].astype(float)
    return Differences(
        mean=f"{gaps.mean():+.4f}",
        root_mean_square=f"{np.sqrt((gaps**2).mean()):.4f}",
        worst=f"{gaps.abs().max():.4f}",
    )


def verdict_line(rows: pd.DataFrame) -> str:
    """Two sentences on those rows: how many agree, and how large the differences are."""
    agreed = (rows["agrees"] == "yes").sum()
    not_run = (rows["agrees"] == NOT_RUN).sum()
    counts = f"{agreed} of {len(rows)} values agree within their allowance"
    if not_run:
        counts += f", and {not_run} were not run"
    gaps = differences(rows)
    return f"{counts}. Ours less theirs: mean {gaps.mean}, RMS {gaps.root_mean_square}, worst {gaps.worst}."


def _read_their_table(path: Path) -> pd.DataFrame:
    """The table's cells as text, indexed by line number, with lower-case headers and decimal points."""
    rows = _cells_by_line(decode(read_bytes(path, LARGEST_TABLE_MB), path))
    if len(rows) < 2:
        raise InputError(f"{path} needs a header and at least one row, with two or more columns.")
    header_line = min(rows)
    header = [name.lower() for name in rows.pop(header_line)]
    for line, cells in rows.items():
        if len(cells) != len(header):
            raise InputError(
                f"{path}, line {line} has {len(cells)} fields, but the header has {len(header)}."
            )
    table = pd.DataFrame(rows.values(), index=rows.keys(), columns=header)
    return table.replace(NUMBER_WITH_DECIMAL_COMMA, r"\1.\2", regex=True)


def _cells_by_line(text: str) -> dict[int, list[str]]:
    """The cells of each line that has two or more filled ones. That leaves out titles and blank lines."""
    lines = [line for line in text.split("\n") if line.strip()]
    separator = next(iter(likely_separators(lines)), ",")
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows = {}
    for raw_cells in reader:
        cells = [cell.strip() for cell in raw_cells]
        filled = len(cells) - cells.count("")
        if filled > 1:
            rows[reader.line_num] = cells
    return rows


def _references_for(plan: Plan, path: Path, columns: list[str]) -> dict[str, Reference]:
    """The config's references that fit a table with these columns, by name. There must be one."""
    fitting = {}
    for name, reference in plan.config.references.items():
        needed = {*reference.match, *reference.where, reference.value}
        has_other_layout = reference.columns and set(reference.columns) != set(columns)
        if needed <= set(columns) and not has_other_layout:
            fitting[name] = reference
    if not fitting:
        raise InputError(
            f"None of the config's `references` fits {path}, whose columns are {list_names(columns)}. "
            "Add one that names its columns."
        )
    return fitting


def _covers_row(reference: Reference, their_row: pd.Series) -> bool:
    """Whether the row has every value that the reference's `where` asks for."""
    return reference.where.items() <= dict(their_row).items()


def _our_summary(plan: Plan, name: str, reference: Reference) -> pd.DataFrame:
    """The rows of our summary.csv that are in the reference's group. The results must be up to date."""
    folder = Path(plan.results, reference.experiment)
    if reference.experiment not in plan.studies or not (folder / "summary.csv").exists():
        raise InputError(f"references.{name}: there are no results in {folder}. Run the config first.")
    if reference.experiment not in plan.built:
        plan = Plan([*plan.layers, {"build": [reference.experiment]}])
    if not plan.has_current(f"{plan.results}/{reference.experiment}/summary.csv"):
        raise InputError(
            f"The results in {folder} are from other settings, files or code than now. Run the config again."
        )
    summary = read_table(folder / "summary.csv")
    for key in (*reference.match.values(), *reference.group, f"{reference.measure}_mean"):
        if key not in summary.columns:
            raise InputError(f"references.{name}: {folder}/summary.csv has no column '{key}'.")
    for key, value in reference.group.items():
        summary = wanted_rows(summary, {key: value})
    return summary


def _compare_row(their_row: pd.Series, reference: Reference, summary: pd.DataFrame) -> dict[str, Any]:
    """The columns from `settings` to `agrees`, for one of their rows."""
    matching = _with_their_settings(summary, their_row, reference)
    settings = ", ".join(f"{column} = {their_row[column]}" for column in reference.match)
    theirs = float(their_row[reference.value])
    if len(matching) > 1:
        raise InputError(
            f"{len(matching)} of our rows have {settings}. Tell them apart with `match` or `group`."
        )
    if len(matching) == 0:
        return {"settings": settings, "theirs": theirs, "agrees": NOT_RUN}
    ours = matching[f"{reference.measure}_mean"].item()
    standard_error = matching[f"{reference.measure}_se"].fillna(0).item()
    difference = ours - theirs
    allowed = reference.allowance + reference.standard_errors * standard_error
    return {
        "settings": settings,
        "theirs": theirs,
        "ours": round(ours, DECIMALS),
        "se": round(standard_error, DECIMALS),
        "difference": round(difference, DECIMALS),
        "allowed": round(allowed, DECIMALS),
        "agrees": "yes" if abs(difference) <= allowed else "no",
    }


def _with_their_settings(summary: pd.DataFrame, their_row: pd.Series, reference: Reference) -> pd.DataFrame:
    """The rows of our summary whose settings are those of their row."""
    for their_column, our_key in reference.match.items():
        wanted = cell_value(our_key, their_row[their_column])
        is_same = [_same_setting(wanted, cell_value(our_key, cell)) for cell in summary[our_key]]
        summary = summary.loc[is_same]
    return summary


def _same_setting(theirs: Any, ours: Any) -> bool:
    """Texts must be equal, and numbers equal but for rounding."""
    if isinstance(theirs, str) or isinstance(ours, str):
        return bool(theirs == ours)
    return math.isclose(theirs, ours, rel_tol=ROUNDING)
