import math

import networkx as nx
import pandas as pd
import pytest
from scipy.stats import pearsonr

import quoterlib as ql

NODES = ["a", "b", "c"]
SCORES = pd.DataFrame([[0, 0.0, 0.15], [0.3, 0, 0.05], [0.6, 0.1, 0]], NODES, NODES)


@pytest.mark.parametrize("unknown", [{}, {"q": None}, {"q": math.nan}])
def test_an_edge_with_no_q_is_a_link_outside_the_correlation(unknown):
    graph = nx.DiGraph([("a", "b", {"q": 0.2}), ("a", "c", {"q": 0.5}), ("b", "c", unknown)])
    with pytest.warns(UserWarning, match=r"1 linked pair\(s\) have no `q`"):
        found = ql.link_recovery(SCORES, graph)
    assert found["correlation"] == pytest.approx(pearsonr([0, 0.15, 0.3, 0.05, 0.6], [0, 0, 0.2, 0, 0.5])[0])
    assert found["auc"] == pytest.approx(8 / 9)  # only 0.1 loses, to 0.15
    assert found["average_precision"] == pytest.approx((1 + 1 + 3 / 4) / 3)


def test_a_graph_with_no_q_has_no_correlation():
    graph = nx.Graph([("a", "b"), ("a", "c")])
    with pytest.warns(UserWarning, match=r"4 linked pair"):
        found = ql.link_recovery(SCORES, graph)
    assert math.isnan(found["correlation"])
    assert found["auc"] == pytest.approx(6 / 8)
