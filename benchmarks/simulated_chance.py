"""How often a simulation's tests and intervals find what is not there, and what is."""

import tempfile
import warnings
from contextlib import chdir
from typing import Any

import networkx as nx
import numpy as np

import quoterlib as ql
from benchmarks.measure import Row, report

CONTRASTS = 1000  # each from a sweep point of its own
LINKS = 200
SHUFFLES = 19
FITS = 20

STRANGERS = {
    "topology": {"kind": "watts_strogatz", "n": 6, "k": 2, "p": 0},
    "quoting": {"kind": "shared", "q": 0},
    "group_by": "source_group",
    "schedule": {"order": "random"},
}
HALF = {"members": [0, 1, 2]}
TOPICS = {
    "kind": "topics",
    "contexts": 5,
    "duration": 50,
    "base": {"kind": "zipf", "size": 1000, "alpha": 1.5},
}
UNLIKE: dict[str, dict[str, Any]] = {
    "posts 1.8 times as often": {"groups": {"half": HALF | {"activity": 1.8}}},
    "writes posts three times as long": {
        "groups": {"half": HALF | {"length": {"kind": "poisson", "mean": 9}}}
    },
    "has another vocabulary": {"groups": {"half": HALF | {"vocabulary": {"kind": "uniform", "size": 50}}}},
    "shares changing topics": {"groups": {"half": HALF | {"vocabulary": TOPICS}}},
}
TWO_WAY = {"kind": "edges", "edges": [["a", "b"]], "directed": False}
KINDS_OF_LINK: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "one-way": ({"kind": "link"}, {}),
    "two-way": (TWO_WAY, {}),
    "one-way, `latest`": ({"kind": "link"}, {"latest": True}),
    "two-way, `latest`": (TWO_WAY, {"latest": True}),
    "two-way, `span: 200`": (TWO_WAY, {"span": 200}),
}


def twins() -> None:
    with tempfile.TemporaryDirectory() as folder, chdir(folder), warnings.catch_warnings(action="ignore"):
        nulls = [[name, *_false_alarms(keys)] for name, keys in UNLIKE.items()]
        found: list[Row] = [[name, _detected(*keys)] for name, keys in KINDS_OF_LINK.items()]
    report("twins_null", "nobody quotes, and one group | contrasts of `hx` | of `hx_gain` | pairs", nulls)
    report("twins_power", "link | detected", found)


def _false_alarms(keys: dict[str, Any]) -> Row:
    many = {"sweep": {"schedule.turns": list(range(200, 200 + CONTRASTS))}}
    tested = {
        "sweep": {"schedule.turns": [500]},
        "realizations": 200,
        "shuffles": SHUFFLES,
        "measures": "detected",
    }
    contrast = {"experiment": "many", "between": "source_group", "baseline": "other"}
    run = ql.run(
        {
            "experiments": {"many": STRANGERS | keys | many, "tested": STRANGERS | keys | tested},
            "contrasts": {"raw": contrast | {"measure": "hx"}, "default": contrast},
        }
    )
    shares = [(run.contrasts[name]["p"] <= 0.05).mean() for name in ("raw", "default")]
    return [f"{share:.1%}" for share in [*shares, run["tested"].summary["detected_mean"].mean()]]


def _detected(topology: dict[str, Any], attention: dict[str, Any]) -> str:
    quoting = {"kind": "shared", "q": 0.5, **attention}
    keys = {"realizations": LINKS, "shuffles": SHUFFLES, "measures": "detected"}
    run = ql.run({"experiments": {"one_link": {"topology": topology, "quoting": quoting, **keys}}})
    return f"{run.summary['detected_mean'].item():.1%}"


def absent_links() -> None:
    """The share of pairs with no link whose lower limit of q is above 0."""
    rows: list[Row] = []
    for size in (2, 8, 1000):
        row: Row = [f"{size:,}"]
        for vocabulary in (ql.Uniform(size), ql.Zipf(size, 1.5)):
            for graph in (nx.empty_graph(10), nx.cycle_graph(10)):
                is_absent = (nx.to_numpy_array(graph) == 0) & ~np.eye(len(graph), dtype=bool)
                runs = [
                    ql.simulate(graph, q=0.5, turns=1000, seed=seed, vocabulary=vocabulary)
                    for seed in range(FITS)
                ]
                lows = [ql.fit_model(streams).intervals()[0].to_numpy()[is_absent] for streams in runs]
                row.append(f"{np.mean(np.array(lows) > 0):.1%}")
        rows.append(row)
    report(
        "absent_links", "words | uniform, no links | uniform, a ring | Zipf, no links | Zipf, a ring", rows
    )
