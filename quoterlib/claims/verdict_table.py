"""The table of claims, from the stored results of the paper's experiments."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd

from quoterlib.claims import link_claims, network_claims
from quoterlib.claims.verdicts import VERDICTS, Claim, Evidence, overall
from quoterlib.storage.tables import read_table
from quoterlib.storage.whole_files import written_whole

COLUMNS = [
    *("claim", "statement", "place", "test", "measured", "uncertainty", "verdict", "first_verdict"),
    *("other_test", "other_measured", "other_uncertainty", "other_verdict", "note"),
]
# A claim with a second reading is defined twice, and the later one counts.
CLAIMS = list(
    {
        each.name: each
        for module in (link_claims, network_claims)
        for each in vars(module).values()
        if isinstance(each, Claim)
    }.values()
)


def claims_table(files: Iterable[str]) -> pd.DataFrame:
    """Claims about an experiment whose files are not given are marked as not tested."""
    paths = {Path(file) for file in files}
    results = {folder.name: _evidence(folder, paths) for folder in {path.parent for path in paths}}
    table = pd.DataFrame([_row(claim, results) for claim in CLAIMS], columns=COLUMNS)
    for column, digits in (("measured", 4), ("uncertainty", 2)):
        for name in (column, f"other_{column}"):
            table[name] = [float(f"{value:.{digits}g}") for value in table[name].round(10)]
    return table


def _row(claim: Claim, results: Mapping[str, Evidence]) -> dict[str, object]:
    first = claim.judge(results)
    row = {"claim": claim.name, "statement": claim.statement, "place": claim.place, "test": claim.test}
    row |= first._asdict() | {"note": claim.note}
    if claim.other is None:
        return dict(row)
    second = claim.other.judge(results)
    others = {
        f"other_{name}": value for name, value in ({"test": claim.other.test} | second._asdict()).items()
    }
    return row | others | {"first_verdict": first.verdict, "verdict": overall(first.verdict, second.verdict)}


def for_reading(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each reading, with the numbers as text."""
    rows = []
    for claim in table.astype(object).fillna("").to_dict("records"):
        heading = {name: claim[name] for name in ("statement", "place", "verdict", "note")}
        for prefix in ("", "other_") if claim["other_test"] else ("",):
            value, error = claim[f"{prefix}measured"], claim[f"{prefix}uncertainty"]
            measured = "" if value == "" else f"{value:g}" + (f" ± {error:g}" if error else "")
            alone = claim["other_verdict" if prefix else "first_verdict"]
            test = f"Or: {claim['other_test']}" if prefix else claim["test"]
            rows.append(
                ({} if prefix else heading) | {"test": test, "measured": measured + (alone and f" ({alone})")}
            )
    return pd.DataFrame(rows, columns=["statement", "place", "verdict", "test", "measured", "note"]).fillna(
        ""
    )


def tally(table: pd.DataFrame) -> str:
    counts = table["verdict"].value_counts()
    return ", ".join(f"{verdict}: {counts[verdict]}" for verdict in VERDICTS if verdict in counts)


def write_page(path: str, table: pd.DataFrame) -> None:
    """The table as a page, which the report shows in place."""
    style = "body{font:14px sans-serif}table{border-collapse:collapse}td,th{padding:4px 8px;text-align:left}"
    rows = for_reading(table).to_html(index=False)
    head = f'<!doctype html><meta charset="utf-8"><title>Claims</title><style>{style}</style>'
    with written_whole(path) as file:
        file.write(f"{head}<h2>The paper's claims</h2><p>{tally(table)}</p>{rows}".encode())


def _evidence(folder: Path, given: set[Path]) -> Evidence:
    if folder.name == "trace":
        lengths = read_table(folder / "match_lengths.csv")
        return Evidence(lengths.pivot(index="realization", columns="position", values="match_length"))
    rows = read_table(folder / "realizations.csv")
    keys = list(rows.columns[: rows.columns.get_loc("realization")])
    runs = rows.pivot(index="realization", columns=keys, values="hx").sort_index(axis=1)
    runs = pd.DataFrame(runs.to_numpy(), runs.index, runs.columns)  # one block, which resamples quickly
    if folder / "theory.csv" not in given:
        return Evidence(runs)
    theory = read_table(folder / "theory.csv").set_index(keys).sort_index()
    return Evidence(runs, theory["hx_paper"], theory["hx_refined"])
