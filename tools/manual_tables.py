"""The manual's tables of results, from the files that `make gallery` keeps in docs/tables."""

import re
from pathlib import Path

import pandas as pd

from quoterlib.claims.verdict_table import for_reading
from quoterlib.storage.tables import read_table

PROJECT = Path(__file__).parent.parent
TABLES = PROJECT / "docs" / "tables"


def kept(name: str) -> pd.DataFrame:
    return read_table(TABLES / f"{name}.csv")


def markdown(table: pd.DataFrame) -> str:
    rows = [table.columns, ["---"] * table.shape[1], *table.to_numpy()]
    return "".join("| " + " | ".join(str(cell).replace("|", r"\|") for cell in row) + " |\n" for row in rows)


def benchmark(name: str) -> str:
    return markdown(pd.read_csv(TABLES / f"{name}.csv", dtype=str, keep_default_na=False))


def claims() -> str:
    """As a list, since a page is too narrow for the table. A second reading has a row with no statement."""
    text = ""
    for row in for_reading(kept("claims")).itertuples():
        text += f"\n**{row.verdict.capitalize()}** ({row.place}): {row.statement}\n\n" * bool(row.statement)
        text += f"- Note: {row.note}\n" * bool(row.note)
        text += f"- {'Test: ' * bool(row.statement)}{row.test} Measured: **{row.measured}**\n"
    return text.lstrip()


def follow_up_config(study: str, figure: str) -> str:
    text = (PROJECT / "config" / "follow-ups.yaml").read_text(encoding="utf-8")
    first, second = (re.findall(rf"(?m)^  {name}:\n(?:    .*\n)+", text)[0] for name in (study, figure))
    return f"```yaml\nbuild: [{figure}]\nexperiments:\n{first}figures:\n{second}```\n"


def recovery() -> str:
    table = pd.concat([kept("ext_recovery_density"), kept("ext_recovery_vocabularies")], ignore_index=True)
    kinds = {"recovery_er": "ER", "recovery_ba": "BA"}
    networks = [
        f"{kinds[name]}, ⟨k⟩ = {degree:g}" if name in kinds else "ER, ⟨k⟩ = 10, unlike vocabularies"
        for name, degree in zip(table["experiment"], table["mean_degree"], strict=True)
    ]
    auc = table.assign(network=networks).pivot_table("auc_mean", "network", "score", sort=False)
    return markdown(auc.map("{:.3f}".format).rename(columns="`{}`".format).reset_index())


def theory_errors() -> str:
    names = {"link": "figure 3", "link_diversity": "figures 4 and 5", "link_zipf": "Zipf, alike and unlike"}
    rows = []
    for name, points in kept("supp_theory_errors").groupby("experiment"):
        errors = (points[theory] - points["hx_mean"] for theory in ("hx_paper", "hx_refined"))
        sizes = (f"{(each**2).mean() ** 0.5:.4f}, {each.abs().max():.4f}" for each in errors)
        rows.append([names[name], len(points), *sizes])
    header = ["compared with", "points", "paper's theory: RMS, worst", "closer theory: RMS, worst"]
    return markdown(pd.DataFrame(rows, columns=header))
