"""Our results beside those that Pond et al. published from their own code. See docs/validation.md."""

import contextlib
from pathlib import Path
from typing import Any

import quoterlib as ql
from benchmarks.measure import OUTPUT, OUTSIDE_DATA, PROJECT, Row, report
from quoterlib.claims.published_tables import compare_with_table, differences
from quoterlib.config.layers import read_config
from quoterlib.paths import DEFAULT_CONFIG
from quoterlib.pipeline.plan import Plan

REFERENCE = OUTSIDE_DATA.parent / "reference"
TABLES = ("link", "density", "small_world", "communities", "spread", "blocks", "latest_words")
# Their values on real networks, before and after five swaps for each edge.
ON_REAL_NETWORKS = {
    "dolphins": "rewire,hx,transitivity\n0,3.272,0.309\n5,3.273,0.106\n",
    "email": "network,hx_email\nSpain,3.324\n",
}


def agreement() -> None:
    if not REFERENCE.exists():
        print("The published tables are not here: set QUOTER_DATA.")
        return
    config = _config()
    rows: list[Row] = []
    with contextlib.chdir(PROJECT):
        ql.run(config)
        plan = Plan.of_files([DEFAULT_CONFIG], config)
        for path in _published_tables():
            values = compare_with_table(plan, path)
            agreeing = (values["agrees"] == "yes").sum()
            rows.append([path.stem, len(values), agreeing, *differences(values)])
    report("published", "table | values | that agree | ours less theirs: mean | RMS | worst", rows)


def _config() -> dict[str, Any]:
    """The example that repeats their experiments, with the two real networks added to its build."""
    config = read_config(PROJECT / "config" / "examples" / "pond2020.yaml")
    dolphins = config["experiments"]["pond_dolphins"]
    dolphins["topology"]["path"] = str(OUTSIDE_DATA / "out.dolphins")
    email = {"kind": "file", "path": str(OUTSIDE_DATA / "email-spain.txt")}
    config["experiments"]["pond_email"] = dolphins | {"topology": email, "realizations": 10, "sweep": {}}
    config["references"]["email"] = {"experiment": "pond_email", "value": "hx_email"}
    config["build"] += ["pond_dolphins", "pond_email"]
    return config


def _published_tables() -> list[Path]:
    """The paths of their tables, after writing the values on real networks to files."""
    paths = [REFERENCE / f"{name}.csv" for name in TABLES]
    for name, text in ON_REAL_NETWORKS.items():
        path = OUTPUT / f"{name}.txt"
        path.write_text(text)
        paths.append(path)
    return paths
