"""Columns of the result tables, against the rows or the settings that they come from."""

import math

import numpy as np
import pytest
from helpers import LINK, brute_force, summary_of
from in_process import run_in_process

import quoterlib as ql
from quoterlib import theory

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
BRIEF = LINK | {"schedule": {"turns": 20}, "realizations": 1}


def constant(words):
    return {"length": {"kind": "constant", "words": words}}


def results_of(experiment):
    summary_of(experiment)
    return ql.load_results("results/test")


def test_undefined_pairs_are_left_out_of_the_mean_the_spread_and_the_count():
    experiment = {
        "topology": {"kind": "chain", "n": 4},
        "nodes": {3: constant(0)},
        "pairs": "all",
        "measures": "hx_spread",
        "keep": "texts",
    }
    (row,) = summary_of(BRIEF | experiment, "realizations.csv").itertuples()
    texts = ql.load_texts("results/test/texts.npz")
    defined = [ql.cross_entropy(texts[a], texts[b]) for a in "012" for b in "012" if a != b]
    assert row.pairs == 6
    assert row.hx == pytest.approx(np.mean(defined))
    assert row.hx_spread == pytest.approx(np.std(defined, ddof=1))


def test_the_standard_error_counts_only_the_realizations_that_have_a_value():
    sparse = {"kind": "erdos_renyi", "n": 2, "mean_degree": 0.5}
    results = results_of(BRIEF | {"topology": sparse, "realizations": 30})
    values = results.realizations["hx"].dropna().to_numpy()
    assert 2 <= len(values) < 30
    (row,) = results.summary.itertuples()
    assert row.realizations == len(values)
    assert row.hx_se == pytest.approx(values.std(ddof=1) / math.sqrt(len(values)))


def test_each_kept_pair_has_its_own_sizes_and_q():
    experiment = {"nodes": {"alter": constant(4), "ego": constant(3)}, "pairs": "all", "keep": "pairs"}
    pairs = summary_of(BRIEF | experiment, "pairs.csv")
    rows = pairs[["target", "source", "target_words", "source_words", "q"]].to_numpy().tolist()
    assert rows == [["alter", "ego", 80, 60, 0], ["ego", "alter", 60, 80, 0.5]]


def test_kept_match_lengths_count_positions_from_zero_in_each_pair():
    table = summary_of(BRIEF | {"pairs": "all", "keep": ["match_lengths", "texts"]}, "match_lengths.csv")
    texts = ql.load_texts("results/test/texts.npz")
    for (target, source), rows in table.groupby(["target", "source"]):
        assert rows["position"].tolist() == list(range(len(texts[target])))
        assert rows["match_length"].tolist() == brute_force(texts[target], texts[source])


def test_the_kept_network_has_each_edges_q_and_a_row_for_a_lone_node():
    edges = [["a", "b", 0.25], ["c", "b", 0.5], ["d", "d", 1]]
    experiment = {
        "topology": {"kind": "edges", "edges": edges},
        "quoting": {"kind": "weights"},
        "keep": "networks",
    }
    table = summary_of(BRIEF | experiment, "networks.csv")
    rows = table[["source", "target", "q"]].astype(object).fillna("").to_numpy().tolist()
    assert rows == [["a", "b", 0.25], ["c", "b", 0.5], ["d", "", ""]]


def test_the_kept_network_has_the_community_of_each_end():
    blocks = {"kind": "block_model", "sizes": [1, 1], "p_within": 0, "p_between": 1, "names": ["x", "y"]}
    table = summary_of(BRIEF | {"topology": blocks, "keep": "networks"}, "networks.csv")
    rows = table[["source", "source_community", "target", "target_community"]].to_numpy().tolist()
    assert sorted(rows) == [["0", "x", "1", "y"], ["1", "y", "0", "x"]]


def test_a_set_of_sources_with_a_silent_one_has_no_cross_entropy():
    experiment = {"topology": {"kind": "collider"}, "nodes": {"B": constant(0)}, "measures": "hx_set"}
    assert math.isnan(summary_of(BRIEF | experiment)["hx_set_mean"][0])


def test_two_nodes_have_only_the_net_flows_that_need_no_sum():
    sums = ["net_flow", "net_hx_source_sum", "net_hx_target_sum"]
    summary = summary_of(BRIEF | {"measures": [*sums, "net_hx_plain"], "keep": "texts"})
    texts = ql.load_texts("results/test/texts.npz")
    along = ql.cross_entropy(texts["ego"], texts["alter"])
    against = ql.cross_entropy(texts["alter"], texts["ego"])
    assert summary["net_hx_plain_mean"][0] == pytest.approx(against - along)
    assert summary[[f"{name}_mean" for name in sums]].isna().all(axis=None)


@pytest.mark.parametrize(
    ("schedule", "alters_words"),
    [
        ({"turns": 20, "initial_words": 30}, 30 + 20 * 6),
        # The ego is slower. It needs (70 − 30) / 2 turns, in which the alter goes on writing.
        ({"words": 70, "initial_words": 30}, 30 + 20 * 6),
    ],
)
@pytest.mark.usefixtures("theory_anywhere")
def test_the_theories_take_the_length_of_the_alters_text(schedule, alters_words):
    experiment = {
        "schedule": schedule,
        "vocabulary": {"kind": "uniform", "size": 5},
        "nodes": {"alter": constant(6), "ego": constant(2)},
    }
    (row,) = summary_of(BRIEF | experiment, "theory.csv").itertuples()
    assert row.hx_paper == pytest.approx(theory.paper_cross_entropy(0.5, 2, 1 / 5, alters_words))
    refined = theory.refined_cross_entropy(0.5, ql.Constant(2), ql.Uniform(5), alters_words)
    assert row.hx_refined == pytest.approx(refined)


@pytest.mark.parametrize(
    "beyond",
    [
        {"window": 10},
        {"pairs": "all"},
        {"quoting": {"kind": "random"}},
        {"quoting": {"kind": "shared", "q": 0.5, "span": 10}},
        {"quoting": {"kind": "shared", "q": 0.5, "change": 0.1}},
        {"quoting": {"kind": "shared", "q": 0.5, "inside": 2}},
        {"length": {"kind": "poisson", "mean": {0: 2, 10: 4}}},
    ],
    ids=str,
)
def test_a_link_that_the_theories_do_not_cover_has_no_prediction(beyond):
    results = results_of(BRIEF | beyond)
    assert not hasattr(results, "theory") or results.theory["hx_paper"].isna().all()


@pytest.mark.parametrize(
    ("experiment", "words"),
    [
        ({"schedule": {"words": 10, "initial_words": 5}, "sweep": {"schedule.words": [20, 40]}}, [20, 40]),
        (
            {"length": {"kind": "poisson", "mean": {0: 2, 10: 6}}, "sweep": {"schedule.turns": [10]}},
            [10 * 4],
        ),
    ],
)
def test_the_axis_of_words_follows_the_settings(saved, experiment, words):
    figure = {"kind": "lines", "experiment": "e", "x": "words"}
    run_in_process({"experiments": {"e": BRIEF | experiment}, "figures": {"f": figure}}, draw=True)
    points = saved[0].axes[0].containers[0].lines[0]
    assert points.get_xdata().tolist() == words
