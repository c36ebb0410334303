"""The manual's tables of results, from the files that `make gallery` keeps in docs/tables."""

from pathlib import Path

import pandas as pd

from quoterlib.config.layers import read_config
from quoterlib.paths import DEFAULT_CONFIG
from quoterlib.storage.tables import read_table
from tools.formulas import typeset

PROJECT = Path(__file__).parent.parent
TABLES = PROJECT / "docs" / "tables"


def kept(name: str) -> pd.DataFrame:
    return read_table(TABLES / f"{name}.csv")


def markdown(table: pd.DataFrame) -> str:
    rule = ["---"] * len(table.columns)
    text = ""
    for row in (table.columns, rule, *table.to_numpy()):
        cells = [str(cell).replace("|", r"\|") for cell in row]
        text += f"| {' | '.join(cells)} |\n"
    return text


def benchmark(name: str) -> str:
    """A benchmark's table, with each cell as the benchmark wrote it. A ratio to a release is left out."""
    table = pd.read_csv(TABLES / f"{name}.csv", dtype=str, keep_default_na=False)
    return markdown(table.drop(columns=table.filter(like="release").columns))


def picture(figure: str, width: str = "400") -> str:
    """One of the paper's figures, above the caption that the config gives it."""
    caption = read_config(DEFAULT_CONFIG)["figures"][figure]["caption"]
    return f'<img src="gallery/{figure}.png" width="{width}" alt="{figure}">\n\n{typeset(caption)}\n'


def recovery() -> str:
    """Each score's AUC for finding the edges of each kind of network."""
    table = kept("ext_recovery_density")
    table["network"] = [
        _network_label(experiment, degree)
        for experiment, degree in zip(table["experiment"], table["mean_degree"], strict=True)
    ]
    auc = table.pivot_table(values="auc_mean", index="network", columns="score", sort=False)
    shown = auc.map("{:.3f}".format).rename(columns="`{}`".format)
    return markdown(shown.reset_index())


def _network_label(experiment: str, degree: float) -> str:
    kinds = {"recovery_er": "ER", "recovery_ba": "BA"}
    return f"{kinds[experiment]}, ⟨k⟩ = {degree:g}"


def scorecard() -> str:
    """Each score's AUC in each scenario."""
    auc = kept("scorecard").pivot_table(values="auc", index="experiment", columns="score", sort=False)
    shown = auc.map("{:.3f}".format).rename(columns="`{}`".format, index="`{}`".format)
    return markdown(shown.rename_axis("scenario").reset_index())


def theory_errors() -> str:
    """How far each theory's h× lies from the simulated mean, over each experiment's points."""
    labels = {"link": "figure 3", "link_diversity": "figures 4 and 5", "link_zipf": "Zipf, alike and unlike"}
    rows = []
    for experiment, points in kept("supp_theory_errors").groupby("experiment"):
        paper = _rms_and_worst(points["hx_paper"] - points["hx_mean"])
        refined = _rms_and_worst(points["hx_refined"] - points["hx_mean"])
        rows.append([labels[experiment], len(points), paper, refined])
    header = ["compared with", "points", "paper's theory: RMS, worst", "closer theory: RMS, worst"]
    return markdown(pd.DataFrame(rows, columns=header))


def network_theory_errors() -> str:
    """The same for the paper's networks, against the published summaries."""
    labels = {
        "chain": "figure 7",
        "chain_uniform": "the uniform chain",
        "fork": "figure 8",
        "collider": "the collider",
    }
    rows = []
    for experiment, label in labels.items():
        simulated = pd.read_csv(PROJECT / "reference" / experiment / "summary.csv")["hx_mean"]
        predicted = kept(f"theory_{experiment}")["hx_refined"]
        rows.append([label, len(simulated), _rms_and_worst(predicted - simulated)])
    return markdown(pd.DataFrame(rows, columns=["compared with", "points", "RMS, worst"]))


def _rms_and_worst(errors: "pd.Series[float]") -> str:
    rms = (errors**2).mean() ** 0.5
    worst = errors.abs().max()
    return f"{rms:.4f}, {worst:.4f}"
