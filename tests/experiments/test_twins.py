"""A twin gives a simulated pair its chance level: for the gain, and for the test."""

from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from helpers import LINK, posts_of, summary_of
from in_process import run_in_process

import quoterlib as ql
from quoterlib.errors import InputError
from quoterlib.experiments.simulation import Simulator
from quoterlib.model.graph_settings import GraphSettings
from quoterlib.model.schedule import Schedule
from quoterlib.model.simulator import simulate_phases
from quoterlib.pipeline.plan import Plan
from quoterlib.storage.tables import read_table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

HALF = {"members": [0, 1, 2]}
STRANGERS = {
    "topology": {"kind": "watts_strogatz", "n": 6, "k": 2, "p": 0},
    "quoting": {"kind": "shared", "q": 0},
    "schedule": {"order": "random", "turns": 300},
    "group_by": "source_group",
    "realizations": 30,
}
TOPICS = {
    "kind": "topics",
    "contexts": 5,
    "duration": 50,
    "base": {"kind": "zipf", "size": 1000, "alpha": 2},
}
TWO_WAY = {"kind": "edges", "edges": [["a", "b"]], "directed": False}
TESTED = {"shuffles": 19, "measures": "detected"}


@pytest.mark.parametrize(
    "difference",
    [
        {"activity": 1.8},
        {"length": {"kind": "poisson", "mean": 9}},
        {"vocabulary": {"kind": "uniform", "size": 50}},
        {"vocabulary": TOPICS},
    ],
    ids=["activity", "length", "vocabulary", "topics"],
)
def test_unlike_groups_that_never_quote_differ_in_hx_and_not_by_default(difference):
    contrast = {"experiment": "e", "between": "source_group", "baseline": "other"}
    experiment = STRANGERS | TESTED | {"groups": {"half": HALF | difference}}
    contrasts = {"raw": contrast | {"measure": "hx"}, "default": contrast}
    run_in_process({"experiments": {"e": experiment}, "contrasts": contrasts})
    assert read_table("results/raw/contrast.csv")["p"].item() < 1e-3
    assert read_table("results/default/contrast.csv")["p"].item() > 0.01
    summary = read_table("results/e/summary.csv")
    assert (summary["hx_gain_mean"].abs() < 3.5 * summary["hx_gain_se"]).all()
    assert 0.01 < summary["detected_mean"].mean() < 0.1


@pytest.mark.parametrize(
    ("topology", "attention"),
    [(LINK["topology"], {}), (TWO_WAY, {}), (LINK["topology"], {"latest": True}), (TWO_WAY, {"span": 200})],
)
def test_each_kind_of_link_is_detected(topology, attention):
    quoting = {"kind": "shared", "q": 0.5, **attention}
    summary = summary_of({"topology": topology, "quoting": quoting, "realizations": 20, **TESTED})
    assert summary["detected_mean"].item() >= 0.95


@pytest.mark.parametrize("window", [None, 30])
def test_the_gain_and_the_test_follow_from_the_twins_texts(window):
    topology = {"kind": "erdos_renyi", "n": 4, "mean_degree": 2}
    keys = {"topology": topology, "quoting": {"kind": "random"}, "pairs": "all", "window": window}
    experiment = LINK | keys | {"measures": "hx_gain", "shuffles": 3, "keep": "pairs", "realizations": 2}
    plan = run_in_process({"experiments": {"e": experiment}})
    simulator = Simulator(plan.studies["e"])
    (realization,) = simulator.realizations([([0], 1, 2)])
    real = realization.streams()
    twins = [simulator.twin(realization, number) for number in (1, 2, 3)]
    for row in read_table("results/e/pairs.csv").query("realization == 1").itertuples():
        target, source = int(row.target), int(row.source)
        from_twin = ql.cross_entropy(real[target], twins[0][source], window=window)
        assert row.hx_gain == pytest.approx(from_twin - row.hx, abs=1e-9)
        observed, *nulls = (
            ql.match_lengths(real[target], each[source], window=window).sum() for each in [real, *twins]
        )
        assert row.p == (1 + sum(null >= observed for null in nulls)) / 4
        assert row.z == pytest.approx((observed - np.mean(nulls)) / np.std(nulls, ddof=1))


def runs_and_twins(graph, turns, **settings):
    nodes = GraphSettings(graph, settings)
    schedule = Schedule(order="random", turns=turns, words=None, initial_words=0)
    return [
        simulate_phases(nodes.cast, [nodes.phase(0)], schedule, seed=1, twin=twin).streams()
        for twin in (0, 1, 2)
    ]


@pytest.mark.parametrize("change", [0, 0.1])
def test_a_twin_has_the_same_turns_and_lengths_and_its_own_words_and_quotes(change):
    runs = runs_and_twins(nx.DiGraph(["ab"]), 300, q=0.5, vocabulary=ql.Uniform(10**6), change=change)
    quoted = [np.isin(ego.words, alter.words) for alter, ego in runs]
    for one, other in ((0, 1), (0, 2), (1, 2)):
        for text, other_text in zip(runs[one], runs[other], strict=True):
            assert np.array_equal(text.times, other_text.times)
            assert np.mean(text.words == other_text.words) < 0.01
        assert 0.35 < np.mean(quoted[one] == quoted[other]) < 0.65


def test_a_twin_posts_other_real_messages_of_the_same_lengths():
    lengths = np.tile([1, 2, 3], 100)
    messages = ql.Messages(ql.Stream(np.arange(lengths.sum()), np.repeat(np.arange(300), lengths)))
    (real,), (twin,), _ = runs_and_twins(nx.empty_graph(1), 200, q=0, vocabulary=messages)
    assert np.array_equal(real.times, twin.times)
    assert len(set(twin.words)) == len(twin)
    assert np.mean(real.words == twin.words) < 0.1
    assert all((np.diff(post) == 1).all() for post in posts_of(twin))


def test_a_contrast_adds_the_gain_to_its_own_experiments_and_changes_no_text():
    swept = LINK | {"sweep": {"quoting.q": [0, 0.5]}, "measures": "entropy_rate", "share_texts": True}
    experiments = {"e": swept, "other": swept}
    run_in_process({"experiments": experiments})
    before = read_table("results/e/summary.csv")
    run_in_process(
        {"experiments": experiments, "contrasts": {"c": {"experiment": "e", "between": "quoting.q"}}}
    )
    after = read_table("results/e/summary.csv")
    assert after[list(before)].equals(before)
    assert "hx_gain_mean" not in read_table("results/other/summary.csv")
    assert read_table("results/c/contrast.csv")["difference"].item() == pytest.approx(
        after["hx_gain_mean"].diff()[1]
    )
    assert after["hx_gain_mean"][1] > 0.1


def test_a_dataset_has_no_twin():
    Path("chat.csv").write_text("time,author,text\n1,ana,hello there\n2,bo,hello again\n")
    with pytest.raises(InputError, match="no twin"):
        Plan([{"datasets": {"chat": {"path": "chat.csv", "measures": "hx_gain"}}}])
