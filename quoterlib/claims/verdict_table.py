"""The table of claims, from the stored results of the paper's experiments."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from types import ModuleType

import pandas as pd

from quoterlib.claims import link_claims, network_claims
from quoterlib.claims.verdicts import VERDICTS, Claim, Evidence, overall
from quoterlib.storage.tables import read_table
from quoterlib.storage.whole_files import written_whole

COLUMNS = [
    "claim",
    "statement",
    "place",
    "test",
    "measured",
    "uncertainty",
    "verdict",  # over all readings
    "first_verdict",  # this and the four after it are only for a claim with two readings
    "other_test",
    "other_measured",
    "other_uncertainty",
    "other_verdict",
    "note",
]
SIGNIFICANT_DIGITS = {"measured": 4, "other_measured": 4, "uncertainty": 2, "other_uncertainty": 2}
COLUMNS_FOR_READING = ["statement", "place", "verdict", "test", "measured", "note"]
PAGE_STYLE = "body{font:14px sans-serif}table{border-collapse:collapse}td,th{padding:4px 8px;text-align:left}"


def _claims_in(module: ModuleType) -> list[Claim]:
    """The module's claims, in the order of their definitions."""
    by_name = {}
    for value in vars(module).values():
        if isinstance(value, Claim):
            # A claim with a second reading is defined twice, and the later one has both readings.
            by_name[value.name] = value
    return list(by_name.values())


CLAIMS = _claims_in(link_claims) + _claims_in(network_claims)


def claims_table(files: Iterable[str]) -> pd.DataFrame:
    """A row for each claim, judged on the given files of results.

    Each file is in a folder that is named after its experiment. A claim about an experiment with no files
    is marked as not tested.
    """
    paths = {Path(file) for file in files}
    folders = {path.parent for path in paths}
    results = {folder.name: _read_evidence(folder, paths) for folder in folders}
    table = pd.DataFrame([_row(claim, results) for claim in CLAIMS], columns=COLUMNS)
    for column, digits in SIGNIFICANT_DIGITS.items():
        values = table[column].round(10)  # so that a rounding error shows as 0
        table[column] = [float(f"{value:.{digits}g}") for value in values]
    return table


def for_reading(table: pd.DataFrame) -> pd.DataFrame:
    """The table of claims as people see it: a row for each reading, with the numbers as text."""
    rows = []
    for claim in table.astype(object).fillna("").to_dict("records"):
        heading = {name: claim[name] for name in ("statement", "place", "verdict", "note")}
        measured = _measured_text(claim["measured"], claim["uncertainty"], claim["first_verdict"])
        rows.append(heading | {"test": claim["test"], "measured": measured})
        if claim["other_test"]:
            other = _measured_text(
                claim["other_measured"], claim["other_uncertainty"], claim["other_verdict"]
            )
            rows.append({"test": f"Or: {claim['other_test']}", "measured": other})
    return pd.DataFrame(rows, columns=COLUMNS_FOR_READING).fillna("")


def tally(table: pd.DataFrame) -> str:
    """How many claims have each verdict, such as "holds: 25, does not hold: 2"."""
    counts = table["verdict"].value_counts()
    return ", ".join(f"{verdict}: {counts[verdict]}" for verdict in VERDICTS if verdict in counts)


def write_page(path: str, table: pd.DataFrame) -> None:
    """Write the table as an HTML page, which the report shows in place."""
    rows = for_reading(table).to_html(index=False)
    head = f'<!doctype html><meta charset="utf-8"><title>Claims</title><style>{PAGE_STYLE}</style>'
    with written_whole(path) as file:
        file.write(f"{head}<h2>The paper's claims</h2><p>{tally(table)}</p>{rows}".encode())


def _read_evidence(folder: Path, given: set[Path]) -> Evidence:
    """One experiment's h×, with its theory if that file is among those given. The trace has Λ instead."""
    if folder.name == "trace":
        lengths = read_table(folder / "match_lengths.csv")
        return Evidence(lengths.pivot(index="realization", columns="position", values="match_length"))
    rows = read_table(folder / "realizations.csv")
    keys = list(rows.columns[: rows.columns.get_loc("realization")])  # the swept keys and the groups
    runs = rows.pivot(index="realization", columns=keys, values="hx").sort_index(axis=1)
    # As one block of memory, it resamples quickly.
    runs = pd.DataFrame(runs.to_numpy(), index=runs.index, columns=runs.columns)
    if folder / "theory.csv" not in given:
        return Evidence(runs)
    theory = read_table(folder / "theory.csv").set_index(keys).sort_index()
    return Evidence(runs, theory=theory["hx_paper"], closer_theory=theory["hx_refined"])


def _row(claim: Claim, results: Mapping[str, Evidence]) -> dict[str, object]:
    first = claim.judge(results)
    row: dict[str, object] = {
        "claim": claim.name,
        "statement": claim.statement,
        "place": claim.place,
        "test": claim.test,
        "measured": first.measured,
        "uncertainty": first.uncertainty,
        "verdict": first.verdict,
        "note": claim.note,
    }
    if claim.other is None:
        return row
    second = claim.other.judge(results)
    return row | {
        "verdict": overall(first.verdict, second.verdict),
        "first_verdict": first.verdict,
        "other_test": claim.other.test,
        "other_measured": second.measured,
        "other_uncertainty": second.uncertainty,
        "other_verdict": second.verdict,
    }


def _measured_text(value: float | str, uncertainty: float | str, verdict: str) -> str:
    """One reading's result, such as "1.25 ± 0.03 (holds)". A part that is given as "" is left out."""
    text = ""
    if value != "":
        text = f"{value:g}"
        if uncertainty:
            text += f" ± {uncertainty:g}"
    if verdict:
        text += f" ({verdict})"
    return text
