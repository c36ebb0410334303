"""Our results beside those that Pond et al. published from their own code. See docs/validation.md."""

import contextlib

import quoterlib as ql
from benchmarks.measure import OUTPUT, OUTSIDE_DATA, PROJECT, report
from quoterlib.claims.published_tables import compare_with_table, differences
from quoterlib.config.layers import read_config
from quoterlib.paths import DEFAULT_CONFIG
from quoterlib.pipeline.plan import Plan

TABLES = ("link", "density", "small_world", "communities", "spread", "blocks", "latest_words")
# Their values on real networks, before and after five swaps for each edge.
ON_REAL_NETWORKS = {
    "dolphins": "rewire,hx,transitivity\n0,3.272,0.309\n5,3.273,0.106\n",
    "email": "network,hx_email\nSpain,3.324\n",
}


def agreement() -> None:
    if not (folder := OUTSIDE_DATA.parent / "reference").exists():
        return print("The published tables are not here: set QUOTER_DATA.")
    config = read_config(PROJECT / "config" / "examples" / "pond2020.yaml")
    dolphins = config["experiments"]["pond_dolphins"]
    dolphins["topology"]["path"] = str(OUTSIDE_DATA / "out.dolphins")
    email = {"kind": "file", "path": str(OUTSIDE_DATA / "email-spain.txt")}
    config["experiments"]["pond_email"] = dolphins | {"topology": email, "realizations": 10, "sweep": {}}
    config["references"]["email"] = {"experiment": "pond_email", "value": "hx_email"}
    config["build"] += ["pond_dolphins", "pond_email"]
    rows: list[list[object]] = []
    with contextlib.chdir(PROJECT):
        ql.run(config)
        for name, text in ON_REAL_NETWORKS.items():
            (OUTPUT / f"{name}.txt").write_text(text)
        paths = [folder / f"{name}.csv" for name in TABLES] + [OUTPUT / f"{n}.txt" for n in ON_REAL_NETWORKS]
        plan = Plan.of_files([DEFAULT_CONFIG], config)
        for path in paths:
            found = compare_with_table(plan, path)
            rows.append([path.stem, len(found), (found["agrees"] == "yes").sum(), *differences(found)])
    report("published", "table | values | that agree | ours less theirs: mean | RMS | worst", rows)
