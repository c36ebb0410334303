"""The widths, colours and places that pictures give to made-up numbers."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import LINK, arrows_in, brute_force
from in_process import jobs_of, run_in_process, run_job
from matplotlib.figure import Figure

import quoterlib as ql
from quoterlib.conversations.page.arrows import significant_flows, within_limits
from quoterlib.estimators.comparability import comparable, extents_of
from quoterlib.estimators.convergence import convergence_table
from quoterlib.plotting.flow_network import draw_flows, entropy_flows
from quoterlib.plotting.labels import Labels
from quoterlib.plotting.matrix import draw_matrix

RED_PART = 0  # of an RGB colour
BLUE_PART = 2
PAIRS = pd.DataFrame(
    [
        ("a", "b", 4, 0.01, 0.05),
        ("b", "c", 8, 0.05, 0.051),
        ("c", "a", 20, 0.051, 0.2),
        ("c", "b", 6, 0.001, 0.01),
    ],
    columns=["source", "target", "quotes", "p", "p_adjusted"],
)


def ends_of(arrows):
    return (arrows["source"] + arrows["target"]).tolist()


@pytest.fixture
def network():
    """The axes on which the flows of `PAIRS` are drawn."""
    flows = significant_flows(PAIRS, PAIRS["quotes"], "quotes")
    axes = Figure().subplots()
    draw_flows(axes, flows, within_limits(flows.arrows, list("abc")))
    return axes


def lines_in(axes):
    return {"".join(ends): line for ends, line in arrows_in(axes).items()}


def width_of_one_quote(axes):
    return lines_in(axes)["ab"].get_linewidth() / 4


def test_an_arrow_is_solid_if_its_adjusted_p_passes(network):
    solid = {ends for ends, line in lines_in(network).items() if line.get_linestyle() == "-"}
    assert solid == {"ab", "cb"}


def test_an_arrow_is_as_wide_as_its_strength(network):
    unit = width_of_one_quote(network)
    widths = {ends: line.get_linewidth() / unit for ends, line in lines_in(network).items()}
    assert widths == pytest.approx({"ab": 4, "cb": 6, "bc": 8})


def test_the_legend_matches_the_arrows(network):
    legend = network.get_legend()
    texts = [text.get_text() for text in legend.get_texts()]
    keys = dict(zip(texts, legend.legend_handles, strict=True))
    assert keys["adjusted p ≤ 0.05"].get_linestyle() == "-"
    assert keys["quotes: 8"].get_linewidth() == pytest.approx(8 * width_of_one_quote(network))


@pytest.mark.parametrize(("room", "kept"), [(1, ["cb"]), (2, ["cb", "ab"]), (3, ["cb", "ab", "bc"])])
def test_firm_arrows_are_kept_before_stronger_tentative_ones(monkeypatch, room, kept):
    monkeypatch.setattr("quoterlib.conversations.page.arrows.MOST_ARROWS", room)
    arrows = significant_flows(PAIRS, PAIRS["quotes"], "quotes").arrows
    assert ends_of(within_limits(arrows, list("abc")).arrows) == kept


def test_without_a_test_each_target_gets_the_source_of_lowest_centred_cross_entropy():
    # The source x is low for both targets. What is left after centring is ±0.5.
    pairs = pd.DataFrame({"target": list("aabb"), "source": list("xyxy"), "hx": [1.0, 6.0, 4.0, 7.0]})
    arrows = entropy_flows(pairs).arrows
    assert ends_of(arrows) == ["xa", "yb"]
    assert arrows["strength"].tolist() == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize(("sign", "values"), [(1, [3, 0, -1]), (-1, [-3, 0, 1])])
def test_flow_is_blue_and_zero_is_white_on_a_lopsided_scale(sign, values):
    axes = Figure().subplots()
    grid = pd.DataFrame([values], index=["a"], columns=list("xyz"))
    draw_matrix(axes, grid, "z", Labels({}), flow_sign=sign)
    (mesh,) = axes.collections
    flow, nothing, against = mesh.to_rgba(np.array(values))[:, :3]
    assert mesh.get_clim() == (-3, 3)
    assert flow[BLUE_PART] > flow[RED_PART]
    assert nothing.min() > 0.95
    assert against[RED_PART] > against[BLUE_PART]


@pytest.mark.parametrize(
    ("words", "start", "is_drawn"), [(100, 0, True), (99, 0, False), (100, 48, True), (100, 49, False)]
)
def test_a_pair_is_drawn_with_a_hundred_words_each_that_overlap_beyond_their_ends(words, start, is_drawn):
    streams = {
        "a": ql.Stream(range(100), range(100)),
        "b": ql.Stream(range(words), range(start, start + words)),
    }
    assert comparable(extents_of(streams), "ab", "ba").tolist() == [is_drawn] * 2


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_each_point_of_convergence_is_the_estimate_from_the_conversation_so_far():
    rng = np.random.default_rng(0)
    target = ql.Stream(rng.integers(3, size=50), range(1, 101, 2))
    source = ql.Stream(rng.integers(3, size=50), range(0, 100, 2))
    table = convergence_table({"t": target, "s": source}, None).query("target == 't'")
    assert table["target_words"].iloc[[0, -1]].tolist() == [30, 50]
    for words, hx in zip(table["target_words"], table["hx"], strict=True):
        match_lengths = brute_force(target[:words], source[:words])
        assert hx == pytest.approx(words * math.log2(words) / sum(match_lengths))


def test_whiskers_reach_one_and_a_half_times_the_box(saved):
    experiments = {"e": LINK | {"schedule": {"turns": 5}, "realizations": 9}}
    figures = {"f": {"kind": "boxes", "experiment": "e"}}
    plan = run_in_process({"experiments": experiments, "figures": figures})
    # The quartiles are 10 and 14, so the whiskers may reach 4 and 20.
    table = pd.read_csv("results/e/realizations.csv").assign(hx=[3.9, 4.1, 10, 11, 12, 13, 14, 19.9, 20.1])
    table.to_csv("results/e/realizations.csv", index=False)
    (job,) = [job for job in jobs_of(plan, "plot") if Path(job.outputs[0]).stem == "f"]
    run_job(plan, job)
    heights = [line.get_ydata().tolist() for line in saved[0].axes[0].lines]
    assert [10, 4.1] in heights
    assert [14, 19.9] in heights
    assert [3.9, 20.1] in heights
