"""A figure names a value as its reader would understand it."""

import math
import sys
from pathlib import Path

import pytest
from helpers import LINK
from in_process import run_in_process

import quoterlib as ql

SMALL = LINK | {"realizations": 2, "schedule": {"turns": 20}}
# The targets' degrees are 1, 2 and 3, and the q are 0.1, 0.25 and 0.3.
TREE = {"kind": "edges", "edges": [["a", "b", 0.1], ["b", "c", 0.25], ["b", "d", 0.3], ["d", "e", 0.1]]}
WEIGHTED = {"topology": TREE, "quoting": {"kind": "weights"}}
BOTH = WEIGHTED | {"group_by": ["q", "target_degree"], "bins": {"q": 0.2, "target_degree": 2}, "pairs": "all"}


def draw(experiment, **chart):
    figures = {"e": {"experiment": "e", **chart}}
    run_in_process({"experiments": {"e": SMALL | experiment}, "figures": figures, "build": ["e"]}, draw=True)


def ticks(axis):
    return [each.get_text() for each in axis.get_ticklabels()]


@pytest.mark.parametrize("kind", ["lines", "boxes"])
@pytest.mark.parametrize(
    ("name", "bins", "middles", "ranges"),
    [
        ("target_degree", 1, [0.5, 1.5, 2.5], ["1", "2", "3"]),
        ("target_degree", 2, [1, 3], ["1–2", "3–4"]),
        ("target_degree", [0, 1, 5], [0.5, 3], ["0–1", "2–5"]),
        ("q", 0.1, [0.05, 0.25], ["(0, 0.1]", "(0.2, 0.3]"]),
        ("q", [0.1, 0.2, 1], [0.15, 0.6], ["[0.1, 0.2]", "(0.2, 1]"]),
    ],
)
def test_an_axis_shows_the_ranges_of_bins(saved, kind, name, bins, middles, ranges):
    draw(WEIGHTED | {"group_by": name, "bins": {name: bins}}, kind=kind, x=name)
    assert ticks(saved[0].axes[0].xaxis) == ranges
    assert ql.load_results("results/e").summary[name].tolist() == middles
    if kind == "lines":
        assert saved[0].axes[0].get_xticks().tolist() == middles


@pytest.mark.parametrize("kind", ["heatmap", "contours"])
def test_a_surface_shows_the_ranges_and_keeps_non_edges_apart(saved, kind):
    draw(BOTH, kind=kind, x="q", y="target_degree")
    assert ticks(saved[0].axes[0].xaxis) == ["0", "(0, 0.2]", "(0.2, 0.4]"]
    assert ticks(saved[0].axes[0].yaxis) == ["1–2", "3–4"]


def test_legends_and_panels_show_the_ranges(saved):
    draw(BOTH, kind="boxes", hue="q", column="target_degree")
    legend = [each.get_text() for each in saved[0].legends[0].texts]
    assert legend == ["$q$ = 0", "$q$ in (0, 0.2]", "$q$ in (0.2, 0.4]"]
    assert [axes.get_title() for axes in saved[0].axes] == ["target's degree = 1–2", "target's degree = 3–4"]


@pytest.mark.parametrize(("value", "cell"), [("inf", "inf"), (math.inf, "inf"), (None, "none")])
def test_a_swept_limit_is_written_as_it_was_given(saved, value, cell):
    draw({"sweep": {"window": [4, value]}}, kind="lines", x="window")
    lines = Path("results/e/summary.csv").read_text().splitlines()
    assert lines[2].startswith(f"{cell},")
    assert ticks(saved[0].axes[0].xaxis) == ["4", cell]


def test_a_swept_inf_is_named_inf_and_not_none(saved):
    experiment = {"sweep": {"window": [4, "inf"]}, "keep": "texts"}
    draw(experiment, kind="boxes", x="window", where={"window": "inf"}, labels={"inf": "no limit"})
    assert ticks(saved[0].axes[0].xaxis) == ["no limit"]
    assert ql.load_texts("results/e/texts.npz", {"window": math.inf})
    with pytest.raises(ValueError, match=r"no row has .* = none"):
        draw(experiment, kind="boxes", x="window", where={"window": "none"})


def test_an_infinite_argument_reaches_a_users_function(monkeypatch):
    Path("capped.py").write_text("def length(rng, count, most):\n    return [min(most, 4)] * count\n")
    monkeypatch.syspath_prepend(Path.cwd())
    length = {"kind": "own", "function": "capped:length", "args": {"most": math.inf}}
    with pytest.warns(UserWarning, match="theory is left empty"):
        run_in_process({"experiments": {"e": SMALL | {"length": length, "keep": "pairs"}}})
    assert set(ql.load_results("results/e").pairs["target_words"]) == {80}
    del sys.modules["capped"]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("measure", "cells"), [("hx", 0), ("quotes", 2), ("fitted_q", 2)])
def test_short_texts_grey_out_only_the_measures_that_they_mislead(saved, measure, cells):
    Path("chat.csv").write_text("time,author,text\n1,a,x y z x\n2,b,x y z w\n3,a,y z\n4,b,w x\n")
    chart = {"kind": "heatmap", "experiment": "e", "x": "source", "y": "target", "value": measure}
    dataset = {"path": "chat.csv", "measures": measure}
    run_in_process({"datasets": {"e": dataset}, "figures": {"e": chart}, "build": ["e"]}, draw=True)
    assert saved[0].axes[0].collections[0].get_array().count() == cells


def test_where_can_pick_by_a_derived_quantity(saved):
    draw({"sweep": {"schedule.turns": [10, 20]}}, kind="boxes", x="schedule.turns", where={"words": 60})
    assert ticks(saved[0].axes[0].xaxis) == ["20"]
