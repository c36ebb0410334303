"""Each check refuses what lies just past it, and accepts what lies just inside."""

import itertools
from pathlib import Path

import networkx as nx
import pytest
from helpers import LINK
from in_process import run_in_process

import quoterlib as ql
from quoterlib.errors import InputError
from quoterlib.pipeline.plan import Plan

WAYS = {"span": 5, "latest": True, "change": 0.1, "inside": 2, "rule": "operator:truth"}
CLASHING = [pair for pair in itertools.combinations(WAYS, 2) if "rule" in pair or pair == ("span", "latest")]
CLIQUE = {"kind": "networkx", "generator": "complete_graph"}
RING = {"kind": "watts_strogatz", "p": 0}
MESSAGES = {"vocabulary": {"kind": "messages", "path": "chat.csv"}}


def plan(experiment, **top):
    return Plan([{"experiments": {"e": LINK | experiment}, "build": ["e"], **top}])


@pytest.mark.parametrize("pair", CLASHING)
def test_ways_of_quoting_that_clash_are_refused_in_a_config(pair):
    ways = {key: WAYS[key] for key in pair}
    with pytest.raises(InputError, match=r"do not apply|either `latest` or `span`"):
        plan({"quoting": {"kind": "shared", "q": 0.5, **ways}})


@pytest.mark.parametrize("pair", CLASHING)
def test_ways_of_quoting_that_clash_are_refused_by_simulate(pair):
    ways = {key: WAYS[key] for key in pair}
    if "rule" in ways:
        ways["rule"] = print  # the library takes the function itself
    with pytest.raises(ValueError, match="Give only one"):
        ql.simulate(nx.path_graph(2), q=0.5, turns=1, **ways)


@pytest.mark.parametrize(
    ("experiment", "inside", "past"),
    [
        (lambda n: {"topology": CLIQUE | {"args": [n]}, "cumulative": {"top": 2}}, 5, 4),
        (lambda top: {"topology": {"kind": "chain", "n": 9}, "cumulative": {"top": top}}, 1, 2),
        (lambda k: {"topology": {"kind": "erdos_renyi", "n": 5, "mean_degree": k}}, 4, 4.01),
        (lambda m: {"topology": {"kind": "barabasi_albert", "n": 5, "m": m}}, 4, 5),
        (lambda n: {"topology": RING | {"n": n, "k": 4}}, 5, 4),
        (lambda alpha: {"vocabulary": {"kind": "zipf", "size": "inf", "alpha": alpha}}, 1.5, 1),
        (lambda window: {"window": window}, 2, 1),
        (lambda turns: MESSAGES | {"schedule": {"turns": turns}}, 2, 3),
        (lambda n: MESSAGES | {"schedule": {"turns": 1}, "topology": {"kind": "chain", "n": n}}, 2, 3),
    ],
)
def test_a_setting_is_refused_just_past_its_bound(experiment, inside, past, tmp_path):
    (tmp_path / "chat.csv").write_text("time,author,text\n1,a,x y\n2,b,y\n3,a,z\n4,b,x\n")
    assert plan(experiment(inside)).names == ["e"]
    with pytest.raises(InputError):
        plan(experiment(past))


@pytest.mark.parametrize(
    ("limit", "amount"), [("nodes", 4), ("edges", 3), ("pairs", 12), ("sweep_points", 2)]
)
def test_a_limit_allows_its_own_value(limit, amount):
    experiment = {"topology": {"kind": "chain", "n": 4}, "pairs": "all", "sweep": {"quoting.q": [0, 1]}}
    assert plan(experiment, limits={limit: amount}).names == ["e"]
    with pytest.raises(InputError, match=f"limits.{limit}"):
        plan(experiment, limits={limit: amount - 1})


def test_a_schedule_with_no_end_keeps_the_default_turns():
    link = {"topology": {"kind": "link"}, "quoting": {"kind": "shared", "q": 0.5}}
    config = {"experiments": {"a": link | {"schedule": {"initial_words": 20}}}}
    whole = {"experiments": {"a": link | {"schedule": {"initial_words": 20, "turns": 1000}}}}
    summaries = []
    for each in (config, whole):
        run_in_process(each | {"seed": 1, "build": ["a"]})
        summaries.append(Path("results/a/summary.csv").read_text())
    assert summaries[0] == summaries[1]


def test_a_sweep_of_initial_words_keeps_the_default_turns():
    experiment = {"topology": LINK["topology"], "quoting": LINK["quoting"]}
    sweep = {"sweep": {"schedule.initial_words": [0, 5]}}
    study = Plan([{"experiments": {"e": experiment | sweep}}]).studies["e"]
    assert [point.settings.schedule.turns for point in study.points] == [1000, 1000]


def test_a_mistake_is_placed_in_its_experiment_when_impossible_points_are_skipped():
    with pytest.raises(InputError, match=r"^experiments\.e\.quoting: `kind: weights` needs a weight"):
        plan({"quoting": {"kind": "weights"}, "skip_impossible": True})


@pytest.mark.parametrize("key", ["turns", "words"])
def test_a_swept_stopping_rule_replaces_the_default_one(key):
    experiment = {"topology": LINK["topology"], "quoting": LINK["quoting"], "sweep": {f"schedule.{key}": [7]}}
    study = Plan([{"experiments": {"e": experiment}}]).studies["e"]
    assert study.settings.schedule.plain() == {key: 7}


def test_a_figure_of_no_study_is_drawn_only_if_build_names_it():
    figures = {"drawing": {"kind": "cartoon"}}
    assert list(plan({}, figures=figures).figures) == ["e"]
    assert list(plan({}, figures=figures, build=["drawing"]).figures) == ["drawing"]
