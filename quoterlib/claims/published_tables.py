"""Compares a run with a table of h× from other people's code."""

import csv
import io
import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from quoterlib.config.top_level import Reference
from quoterlib.errors import InputError, list_names
from quoterlib.experiments.study import Study
from quoterlib.pipeline.plan import Plan
from quoterlib.pipeline.receipts import read_receipt
from quoterlib.readers.text_files import decode, likely_separators, read_bytes
from quoterlib.storage.cells import table_value
from quoterlib.storage.tables import read_record, read_table

ROUNDING = 1e-4  # published settings are printed to five digits
LARGEST_TABLE_MB = 20
COLUMNS = "table line reference settings theirs ours se difference allowed agrees"


def compare_with_table(plan: Plan, path: Path) -> pd.DataFrame:
    """A row for each value in the table. One that the run does not cover is listed as not run."""
    theirs = _read(path)
    references = {
        name: each
        for name, each in plan.config.references.items()
        if {*each.match, *each.where, each.value} <= set(theirs)
        and set(each.columns or theirs) == set(theirs)
    }
    if not references:
        raise InputError(
            f"None of the config's `references` fits {path}, whose columns are {list_names(list(theirs))}. "
            "Add one that names its columns."
        )
    ours = {name: _summary(plan, name, reference) for name, reference in references.items()}
    rows = []
    for line, row in theirs.iterrows():
        fitting = [name for name, each in references.items() if each.where.items() <= dict(row).items()]
        for name in fitting:
            reference = references[name]
            if not isinstance(table_value(row[reference.value]), int | float):
                raise InputError(f"{path}, line {line}: '{row[reference.value]}' is not a number.")
            rows.append(
                {"table": path.name, "line": line, "reference": name}
                | _compare_row(row, reference, ours[name])
            )
        if not fitting:
            rows.append({"table": path.name, "line": line, "agrees": "not run"})
    return pd.DataFrame(rows, columns=COLUMNS.split())


def differences(rows: pd.DataFrame) -> tuple[str, str, str]:
    """Of ours less theirs: the mean, the root mean square and the worst."""
    gaps = rows["difference"].astype(float)
    return f"{gaps.mean():+.4f}", f"{np.sqrt((gaps**2).mean()):.4f}", f"{gaps.abs().max():.4f}"


def verdict_line(rows: pd.DataFrame) -> str:
    agreed, missing = (rows["agrees"] == "yes").sum(), (rows["agrees"] == "not run").sum()
    return (
        f"{agreed} of {len(rows)} values agree within their allowance"
        + (f", and {missing} were not run" if missing else "")
        + ". Ours less theirs: mean {}, RMS {}, worst {}.".format(*differences(rows))
    )


def _read(path: Path) -> pd.DataFrame:
    """As text, indexed by line."""
    text = decode(read_bytes(path, LARGEST_TABLE_MB), path)
    separator = next(iter(likely_separators([line for line in text.split("\n") if line.strip()])), ",")
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    numbered = ((reader.line_num, [cell.strip() for cell in cells]) for cells in reader)
    rows = {line: cells for line, cells in numbered if sum(map(bool, cells)) > 1}
    if len(rows) < 2:
        raise InputError(f"{path} needs a header and at least one row, with two or more columns.")
    header = [name.lower() for name in rows.pop(min(rows))]
    for line, cells in rows.items():
        if len(cells) != len(header):
            raise InputError(
                f"{path}, line {line} has {len(cells)} fields, but the header has {len(header)}."
            )
    table = pd.DataFrame(rows.values(), rows.keys(), header)
    return table.replace(r"^(-?\d+),(\d+(?:[eE][+-]?\d+)?)$", r"\1.\2", regex=True)


def _summary(plan: Plan, name: str, reference: Reference) -> pd.DataFrame:
    folder = Path(plan.results, reference.experiment)
    if reference.experiment not in plan.studies or not (folder / "summary.csv").exists():
        raise InputError(f"references.{name}: there are no results in {folder}. Run the config first.")
    if not _is_current(plan, reference.experiment, folder):
        raise InputError(
            f"The results in {folder} are from other settings, files or code than now. Run the config again."
        )
    summary = read_table(folder / "summary.csv")
    for key in {*reference.match.values(), *reference.group, f"{reference.measure}_mean"} - set(summary):
        raise InputError(f"references.{name}: {folder}/summary.csv has no column '{key}'.")
    for key, value in reference.group.items():
        summary = summary[summary[key].map(table_value) == table_value(value)]
    return summary


def _is_current(plan: Plan, name: str, folder: Path) -> bool:
    if read_receipt(folder / "summary.csv") and name in plan.built:
        return plan.has_current(name, "summary.csv")
    # Release 0.1.0 wrote no receipts, so there the settings must do.
    then, now = Study(**read_record(folder / "experiment.json")["design"]), plan.studies[name]
    return then.seed == now.seed and [each.settings for each in then.swept] == [
        each.settings for each in now.swept
    ]


def _compare_row(row: pd.Series, reference: Reference, summary: pd.DataFrame) -> dict[str, Any]:
    for column, key in reference.match.items():
        summary = summary.loc[[_same(table_value(row[column]), table_value(each)) for each in summary[key]]]
    settings = ", ".join(f"{column} = {row[column]}" for column in reference.match)
    result = {"settings": settings, "theirs": float(row[reference.value]), "agrees": "not run"}
    if len(summary) > 1:
        raise InputError(
            f"{len(summary)} of our rows have {settings}. Tell them apart with `match` or `group`."
        )
    for ours, error in zip(
        summary[f"{reference.measure}_mean"], summary[f"{reference.measure}_se"].fillna(0), strict=True
    ):
        difference, allowed = (
            ours - float(row[reference.value]),
            reference.allowance + reference.standard_errors * error,
        )
        numbers = {"ours": ours, "se": error, "difference": difference, "allowed": allowed}
        result |= {key: round(value, 5) for key, value in numbers.items()}
        result["agrees"] = "yes" if abs(difference) <= allowed else "no"
    return result


def _same(first: Any, second: Any) -> bool:
    if isinstance(first, str) or isinstance(second, str):
        return bool(first == second)
    return math.isclose(first, second, rel_tol=ROUNDING)
