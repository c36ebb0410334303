"""From settings to tables and figures, with the jobs run in this process."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import LINK, PROJECT, summary_of, tables_in
from in_process import jobs_of, run_in_process

import quoterlib as ql
from quoterlib.config.layers import read_config
from quoterlib.errors import InputError
from quoterlib.storage.tables import read_record, read_table

FORK = {
    "topology": {"kind": "fork"},
    "quoting": {"kind": "per_edge"},
    "pairs": {"to": "C"},
    "group_by": "source",
    "sweep": {"quoting.q.B.A": [0, 1], "quoting.q.C.A": [0, 1]},
}
RING = {
    "topology": {"kind": "watts_strogatz", "n": 12, "k": 4, "p": 0.3},
    "quoting": {"kind": "random"},
    "schedule": {"order": "random", "turns": 100},
    "realizations": 3,
}
POND = {"schedule": {"order": "random", "turns": 1000, "initial_words": 20}}


def shared(q):
    return {"quoting": {"kind": "shared", "q": q}}


def test_the_summary_follows_from_the_pairs_and_the_pairs_from_the_texts():
    measures = ["entropy_rate", "transfer", "net_flow", "hx_set", "fitted_q"]
    experiment = RING | {
        "pairs": "all",
        "group_by": ["edge"],
        "measures": measures,
        "keep": ["pairs", "texts"],
        "sweep": {"topology.k": [2, 4]},
    }
    summary = summary_of(experiment)
    pairs = read_table("results/test/pairs.csv")
    assert list(summary)[:6] == ["topology.k", "edge", "realizations", "hx_mean", "hx_sd", "hx_se"]
    runs = pairs.groupby(["topology.k", "edge", "realization"])["hx"].mean()
    assert read_table("results/test/realizations.csv")["hx"].tolist() == pytest.approx(runs.tolist())
    expected = runs.groupby(level=[0, 1]).agg(["count", "mean", "std", "sem"])
    assert summary.iloc[:, 2:6].to_numpy() == pytest.approx(expected.to_numpy())
    assert ((pairs["q"] > 0) == (pairs["edge"] == "edge")).all()

    streams = ql.load_texts("results/test/texts.npz", {"topology.k": 4}, realization=2)
    with pytest.warns(UserWarning, match="not settled"):
        direct = ql.flow_table(streams)
    stored = pairs[(pairs["topology.k"] == 4) & (pairs["realization"] == 2)]
    for column in ("target_words", "hx", *measures[:2]):
        assert stored[column].tolist() == pytest.approx(direct[column].tolist())
    assert stored["fitted_q"].iloc[0] == ql.fit_quoting(streams).loc["0", "1"]
    assert stored["hx_set"].iloc[0] == pytest.approx(
        ql.cross_entropy(streams["0"], list(streams.values())[1:])
    )


def test_tables_do_not_depend_on_the_batch_size():
    config = {
        "experiments": {
            "ring": RING | {"keep": ["pairs", "texts"]},
            "fork": FORK | {"share_texts": True, "realizations": 4},
        }
    }
    found = []
    counts = []
    for seconds in (1e-9, 0.02, 100):
        plan = run_in_process(config, {"batch": {"seconds": seconds}})
        found.append((tables_in("."), Path("results/ring/texts.npz").read_bytes()))
        counts.append(len(plan.built["fork"].batches))
    assert counts[0] == 4 >= counts[1] >= counts[2] == 1
    assert found[0] == found[1] == found[2]
    run_in_process(config, {"seed": 1})
    assert tables_in(".") != found[0][0]


@pytest.mark.parametrize("share", [False, True])
def test_a_point_does_not_depend_on_the_rest_of_the_sweep(share):
    experiment = FORK | {"share_texts": share, "realizations": 2}
    whole = summary_of(experiment)
    part = summary_of(experiment | {"sweep": {"quoting.q.B.A": [1], "quoting.q.C.A": [1]}})
    assert part["hx_mean"].tolist() == whole["hx_mean"].tolist()[-2:]


def test_shared_texts_keep_each_points_distribution():
    apart = summary_of(FORK | {"share_texts": False, "realizations": 150})
    together = summary_of(FORK | {"share_texts": True, "realizations": 150})
    gaps = abs(apart["hx_mean"] - together["hx_mean"])
    standard_errors = np.hypot(apart["hx_se"], together["hx_se"])
    assert (gaps < 3.5 * standard_errors).all()
    assert (together["hx_sd"] / apart["hx_sd"]).between(0.75, 1.33).all()


def test_groups_and_nodes_get_their_own_settings():
    constant = {words: {"length": {"kind": "constant", "words": words}} for words in (1, 2, 3, 4)}
    summary_of(
        LINK
        | constant[1]
        | {
            "topology": {"kind": "block_model", "sizes": [2, 2, 1], "p_within": 1, "p_between": 1},
            "groups": {"a": {"community": 1} | constant[2], "b": {"members": [0]} | constant[3] | shared(0)},
            "nodes": {3: constant[4]},
            "keep": ["pairs"],
        }
    )
    by_target = read_table("results/test/pairs.csv").query("realization == 0").groupby("target")
    assert by_target["target_words"].first().tolist() == [300, 100, 200, 400, 100]
    assert by_target["q"].sum().tolist() == [0, 0.5, 0.5, 0.5, 0.5]


@pytest.mark.parametrize(("normalise", "low", "high"), [("together", 0.93, 0.97), ("sources", 0.44, 0.56)])
def test_both_readings_of_random_quoting(normalise, low, high):
    dense = {
        "topology": {"kind": "erdos_renyi", "n": 20, "mean_degree": 19},
        "quoting": {"kind": "random", "normalise": normalise},
    }
    pairs = summary_of(LINK | dense | {"keep": ["pairs"]}, "pairs.csv")
    assert low < pairs.groupby(["realization", "target"])["q"].sum().mean() < high


def test_distances_follow_the_arrows():
    rows = summary_of(
        LINK
        | {"topology": {"kind": "chain", "n": 4}, "pairs": "all", "group_by": "distance", "realizations": 1},
        "realizations.csv",
    )
    assert dict(zip(rows["distance"], rows["pairs"], strict=True)) == {1: 3, 2: 2, 3: 1, np.inf: 6}


def test_the_values_of_empty_texts_are_missing_and_never_zero():
    with pytest.warns(UserWarning):
        summary = summary_of(LINK | {"length": {"kind": "constant", "words": 0}})
    assert summary["realizations"][0] == 0
    assert summary["hx_mean"].isna().all()


def test_a_network_with_no_edges_has_no_values():
    no_edges = {
        "topology": {"kind": "erdos_renyi", "n": 3, "mean_degree": 0},
        "keep": ["pairs", "match_lengths"],
    }
    with pytest.warns(UserWarning, match="undefined"):
        summary = summary_of(LINK | no_edges)
    assert summary["realizations"][0] == 0


def test_the_theory_table():
    table = summary_of(
        LINK
        | {
            "vocabulary": {"kind": "uniform", "size": 1000},
            "schedule": {"turns": 1000},
            "sweep": {"quoting.q": [0, 1]},
        },
        "theory.csv",
    )
    assert list(table) == ["quoting.q", "hx_paper", "hx_refined"]
    assert table["hx_paper"].tolist() == pytest.approx([5.73, 3.84], abs=0.005)
    assert table["hx_refined"].tolist() == pytest.approx([6.84, 3.30], abs=0.03)  # as simulated


@pytest.mark.parametrize(
    ("experiment", "published"),
    [
        (LINK | shared(1) | {"vocabulary": {"kind": "uniform", "size": 2}, "realizations": 100}, [1.0077]),
        ({"topology": {"kind": "watts_strogatz", "n": 200, "k": 6, "p": 1}} | shared(0.5), [3.2951]),
        (
            {"topology": {"kind": "erdos_renyi", "n": 1000, "mean_degree": 2}, "realizations": 3}
            | shared(0.5),
            [3.1696],
        ),
        (
            {
                "topology": {"kind": "block_model", "sizes": [50, 50], "p_within": 0.7, "p_between": 0.15},
                "group_by": "community",
            }
            | shared(0.9),
            [3.3087, 3.2933],
        ),
    ],
)
def test_values_that_the_authors_published(experiment, published):
    """From the data of Pond, Magsarjav, South, Mitchell & Bagrow, Entropy 22, 265 (2020)."""
    summary = summary_of(experiment | POND)
    assert (abs(summary["hx_mean"] - published) <= 0.01 + 3 * summary["hx_se"]).all()


def test_a_users_own_score():
    Path("my_scores.py").write_text(
        "import quoterlib as ql\ndef upside_down(streams):\n    return "
        "-ql.cross_entropy_matrix(streams).iloc[::-1]\n"
    )
    recovery = summary_of(
        RING | {"pairs": "all", "recovery": ["hx", "my_scores:upside_down"]}, "recovery.csv"
    )
    assert recovery["score"].tolist() == ["hx", "upside_down"]
    assert recovery["auc_mean"][0] == recovery["auc_mean"][1] > 0.5


@pytest.mark.parametrize(
    "shape",
    [
        {},
        {
            "sweep": {
                "window": [5, None],
                "length": [{"kind": "poisson", "mean": 2}, {"kind": "constant", "words": 2}],
            }
        },
        {"pairs": "all", "group_by": ["target", "source"]},
        {
            "group_by": "edge",
            "sweep": {
                "topology.p": [0, 1],
                "topology.k": [2, 4],
                "quoting.normalise": ["together", "sources"],
            },
        },
    ],
)
def test_default_figures_show_every_row(shape):
    plan = run_in_process({"experiments": {"e": RING | shape}}, draw=True)
    assert len(read_table("figures/e.csv")) == len(read_table(jobs_of(plan, "plot")[0].inputs[1]))


def test_odd_names_stay_text():
    names = ["=SUM(A1)", "$x^{2$", "<b>", "NA", "007", "'=quoted"]
    odd = {
        "topology": {"kind": "edges", "edges": [[names[0], name] for name in names[1:]]},
        "pairs": "all",
        "group_by": ["target", "source"],
    }
    figures = {
        kind: {"kind": kind, "experiment": "e", "title": "$5 {or $6"} for kind in ("flows", "topologies")
    }
    figures["bars"] = {
        "kind": "lines",
        "experiment": "e",
        "x": "source",
        "hue": "target",
        "caption": "<b>bold</b>\n.. raw::",
    }
    plan = run_in_process({"experiments": {"e": LINK | odd}, "figures": figures}, draw=True)
    assert set(read_table("results/e/summary.csv")["target"]) == set(names)
    assert not pd.read_csv("results/e/summary.csv", keep_default_na=False)["target"].str.startswith("=").any()
    assert plan.figure_caption("bars") == "&lt;b&gt;bold&lt;/b&gt; .. raw::"


def test_a_dataset_gives_the_table_of_quoter_flow():
    path = PROJECT / "quoterlib" / "conversations" / "example.csv"
    run_in_process(
        {"seed": 0, "datasets": {"chat": {"path": str(path), "window": 50, "shuffles": 20, "keep": "texts"}}},
        draw=True,
    )
    streams = ql.read_streams(path)
    summary = read_table("results/chat/summary.csv")
    direct = ql.flow_table(streams, window=50, shuffles=20)
    assert summary[["hx_mean", "z_mean", "p_mean"]].to_numpy() == pytest.approx(
        direct[["hx", "z", "p"]].to_numpy()
    )
    kept = ql.load_texts("results/chat/texts.npz")["Bo"]
    assert (kept.words == streams["Bo"].words).all()
    assert (kept.times == streams["Bo"].times).all()


def test_a_record_in_a_newer_format_is_refused():
    Path("experiment.json").write_text(json.dumps({"format": 2}))
    with pytest.raises(InputError, match="newer quoterlib"):
        read_record("experiment.json")


def test_texts_in_a_newer_format_are_refused():
    np.savez("texts.npz", format=2)
    with pytest.raises(InputError, match="newer quoterlib"):
        ql.load_texts("texts.npz")


def test_texts_in_format_1_open():
    arrays = {
        "nodes": ["a", "b"],
        "words": [0, 1, 1],
        "starts": [0, 2, 3],
        "post_times": [4, 9],
        "post_lengths": [2, 1],
    }
    arrays["lexicon"] = np.frombuffer(b'["go", "flight"]', dtype=np.uint8)
    np.savez("texts.npz", format=1, points="[{}]", **{f"0/0/{name}": value for name, value in arrays.items()})
    streams = ql.load_texts("texts.npz")
    assert [(stream.words.tolist(), stream.times.tolist()) for stream in streams.values()] == [
        (["go", "flight"], [4, 4]),
        (["flight"], [9]),
    ]


def ends_of(axis):
    if isinstance(axis, dict):
        return [axis["start"], axis["stop"]]
    return [axis[0], axis[-1]]


def shrunk(config):
    """The ends of each sweep, on short texts."""
    for experiment in config["experiments"].values():
        schedule = experiment.get("schedule", {})
        short = (
            {"words": 100}
            if "words" in schedule or "schedule.words" in experiment.get("sweep", {})
            else {"turns": 40}
        )
        experiment["schedule"] = schedule if "events" in experiment else schedule | short
        sweep = {
            key: axis if "numbers" in config else ends_of(axis)
            for key, axis in experiment.get("sweep", {}).items()
        }
        if "schedule.turns" in sweep:
            sweep["schedule.turns"] = [20, 40]
        experiment["sweep"] = sweep
        if experiment["topology"].get("n", 0) >= 100:
            experiment["topology"] = experiment["topology"] | {"n": 51}
    return config | {"max_realizations": 2}


@pytest.mark.slow
@pytest.mark.parametrize(
    "path",
    sorted(
        path.relative_to(PROJECT).as_posix()
        for path in (PROJECT / "config").rglob("*.yaml")
        if path.stem != "quick"
    ),
)
def test_every_shipped_config_runs_and_draws_at_a_small_size(path):
    if path == "config/scorecard.yaml":
        sentences = Path("results/sentences.csv").absolute()
        subprocess.run([sys.executable, "-m", "tools.real_sentences", sentences], cwd=PROJECT, check=True)
    plan = run_in_process(shrunk(read_config(PROJECT / path)), draw=True)
    assert plan.figures
    assert all(len(read_table(f"figures/{name}.csv")) for name in plan.figures)
    for study in plan.built.values():
        summary = read_table(f"{study.folder}/summary.csv")
        if path.endswith("ban.yaml"):
            summary = summary.query("target_group == 'other'")  # a silent target has no value
        assert (summary["hx_mean"] > 0).all()
