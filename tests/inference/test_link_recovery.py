"""The measures of how well scores find the links of a known network."""

import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import link
from scipy.stats import mannwhitneyu, pearsonr

import quoterlib as ql
from quoterlib.inference.recovery import recovery_metrics

NODES = ["a", "b", "c"]
SCORES = pd.DataFrame([[0, 0.0, 0.15], [0.3, 0, 0.05], [0.6, 0.1, 0]], NODES, NODES)


@pytest.mark.parametrize("unknown", [{}, {"q": None}, {"q": math.nan}])
def test_an_edge_with_no_q_is_a_link_outside_the_correlation(unknown):
    graph = nx.DiGraph([("a", "b", {"q": 0.2}), ("a", "c", {"q": 0.5}), ("b", "c", unknown)])
    with pytest.warns(UserWarning, match=r"1 linked pair\(s\) have no `q`"):
        found = ql.link_recovery(SCORES, graph)
    without_that_edge = pearsonr([0, 0.15, 0.3, 0.05, 0.6], [0, 0, 0.2, 0, 0.5])
    assert found["correlation"] == pytest.approx(without_that_edge.statistic)
    assert found["auc"] == pytest.approx(8 / 9)  # only 0.1 loses, to 0.15
    assert found["average_precision"] == pytest.approx((1 + 1 + 3 / 4) / 3)


def test_a_graph_with_no_q_has_no_correlation():
    graph = nx.Graph([("a", "b"), ("a", "c")])
    with pytest.warns(UserWarning, match=r"4 linked pair"):
        found = ql.link_recovery(SCORES, graph)
    assert math.isnan(found["correlation"])
    assert found["auc"] == pytest.approx(6 / 8)


def test_the_metrics_follow_their_definitions():
    rng = np.random.default_rng(0)
    truth = rng.random(200) * (rng.random(200) < 0.3)
    scores = (truth + rng.normal(0, 0.3, 200)).round(1)  # rounded, so that some tie
    linked = truth > 0
    wins = mannwhitneyu(scores[linked], scores[~linked]).statistic
    precisions = [linked[scores >= score].mean() for score in scores[linked]]
    metrics = recovery_metrics(scores, truth)
    assert metrics["auc"] == pytest.approx(wins / linked.sum() / (~linked).sum())
    assert metrics["average_precision"] == pytest.approx(np.mean(precisions))
    assert metrics["correlation"] == pytest.approx(pearsonr(scores, truth).statistic)


def test_rows_are_targets_and_columns_are_sources():
    backwards = pd.DataFrame([[0, 1], [0, 0]], index=["alter", "ego"], columns=["alter", "ego"])
    assert ql.link_recovery(backwards, link(0.5))["auc"] == 0
