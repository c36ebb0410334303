"""Groups that a rule chooses, and tables that are grouped by them."""

from collections import Counter
from pathlib import Path

import networkx as nx
import pytest
from helpers import LINK, summary_of

from quoterlib.errors import InputError
from quoterlib.pipeline.plan import Plan
from quoterlib.storage.tables import read_table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

CLIQUE = {"kind": "networkx", "generator": "complete_graph", "args": [10]}
BASE = LINK | {
    "topology": CLIQUE,
    "schedule": {"turns": 5},
    "pairs": "all",
    "group_by": ["source_group", "target_group"],
    "keep": ["pairs", "networks"],
}


def members(groups, realizations=1, **more):
    """For each realization, the nodes of each group."""
    pairs = summary_of(BASE | {"groups": groups, "realizations": realizations} | more, "pairs.csv")
    found = []
    for _, rows in pairs.groupby("realization"):
        as_source = rows.groupby("source_group")["source"].agg(set).to_dict()
        assert as_source == rows.groupby("target_group")["target"].agg(set).to_dict()
        found.append(as_source)
    return found


def sizes(groups):
    (found,) = members(groups)
    return {name: len(nodes) for name, nodes in found.items()}


@pytest.mark.parametrize(("fraction", "size"), [(0.1, 1), (0.24, 2), (0.25, 3), (0.35, 4), (0.7, 7)])
def test_a_fraction_is_rounded_to_the_nearest_node(fraction, size):
    assert sizes({"bots": {"fraction": fraction}}) == {"bots": size, "other": 10 - size}


def test_groups_share_the_nodes():
    groups = {"a": {"fraction": 0.35}, "b": {"fraction": 0.45}, "z": {"members": [0, 1]}}
    assert sizes(groups) == {"a": 4, "b": 4, "z": 2}


def test_each_realization_draws_its_own_and_every_node_has_the_same_chance():
    drawn = members({"bots": {"fraction": 0.3}}, realizations=100)
    counts = Counter(node for groups in drawn for node in groups["bots"])
    assert len(counts) == 10
    assert all(abs(count - 30) < 3.5 * 4.6 for count in counts.values())  # a binomial's SD is 4.6


def test_the_group_in_the_table_is_the_one_that_has_the_settings():
    bots = {"bots": {"fraction": 0.3, "length": {"kind": "constant", "words": 7}}}
    pairs = summary_of(BASE | {"groups": bots, "length": {"kind": "constant", "words": 2}}, "pairs.csv")
    for end in ("source", "target"):
        assert pairs.groupby(f"{end}_group")[f"{end}_words"].agg(set).to_dict() == {
            "bots": {35},
            "other": {10},
        }


@pytest.mark.parametrize(
    "topology",
    [
        {"kind": "barabasi_albert", "n": 20, "m": 2},
        {"kind": "erdos_renyi", "n": 20, "mean_degree": 8, "directed": True},
    ],
)
def test_the_best_connected_are_those_of_each_realizations_own_network(topology):
    groups = {"any": {"fraction": 0.5}, "hubs": {"fraction": 0.2, "choose": "best_connected"}}
    drawn = members(groups, realizations=5, topology=topology)
    edges = read_table("results/test/networks.csv")
    for found, (_, rows) in zip(drawn, edges.groupby("realization"), strict=True):
        degrees = nx.from_pandas_edgelist(rows).degree
        assert len(found["hubs"]) == 4
        others = found["any"] | found["other"]
        assert min(degrees[node] for node in found["hubs"]) >= max(degrees[node] for node in others)


def test_ties_among_the_best_connected_fall_at_random():
    drawn = members({"hubs": {"fraction": 0.1, "choose": "best_connected"}}, realizations=10)
    assert len({frozenset(groups["hubs"]) for groups in drawn}) > 3


def test_a_fraction_can_be_swept_from_none_to_all():
    swept = {"groups": {"007": {}}, "sweep": {"groups.007.fraction": [0, 0.5, 1]}, "group_by": "source_group"}
    rows = summary_of(BASE | swept)[["groups.007.fraction", "source_group"]]
    assert rows.to_numpy().tolist() == [[0, "other"], [0.5, "007"], [0.5, "other"], [1, "007"]]


def test_a_group_that_rounds_to_nobody_gets_a_note():
    plan = Plan([{"experiments": {"e": BASE | {"groups": {"bots": {"fraction": 0.04}}}}}])
    assert "experiments.e: groups.bots is empty, since 0.04 of 10 nodes rounds to 0." in plan.notes()


def test_a_link_with_a_drawn_group_has_no_theory():
    theory = summary_of(LINK | {"groups": {"bots": {"fraction": 0.5}}}, "theory.csv")
    assert theory.isna().all().all()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"groups": {"a": {"fraction": 1.5}}}, "groups.a.fraction: should be less than or equal to 1"),
        ({"groups": {"a": {"fraction": 0.5, "members": [1]}}}, "groups.a: give one of"),
        ({"groups": {"a": {"members": [1], "choose": "best_connected"}}}, "groups.a: `choose` is for"),
        ({"groups": {"a": {"fraction": 0.5, "choose": "best"}}}, "groups.a.choose: 'best' is not allowed"),
        ({"groups": {"a": {"fraction": 0.6}, "b": {"fraction": 0.5}}}, "groups.b.fraction: the groups would"),
        ({"groups": {"a": {"fraction": 1}, "b": {"members": [1]}}}, "groups.a.fraction: the groups would"),
        ({"groups": {"a": {"members": [1]}, "b": {"members": [1]}}}, "node '1' is in both a and b"),
        ({"groups": {"other": {"members": [1]}}}, "groups.other: the tables call"),
        ({}, "`group_by: source_group` needs `groups`"),
        (
            {"groups": {"a": {"fraction": 0.5}}, "topology": {"kind": "fork"}, "share_texts": True},
            "`fraction`",
        ),
    ],
)
def test_mistakes_stop_the_plan(keys, message):
    with pytest.raises(InputError, match=f"experiments.e.*{message}"):
        Plan([{"experiments": {"e": BASE | keys}}])


@pytest.mark.parametrize("node", ["B", "C"])
def test_a_mistake_that_only_some_draws_meet_stops_the_plan(node):
    edges = {"kind": "edges", "edges": [["A", "B"], ["A", "C"], ["B", "C"], ["C", "B"]]}
    other = "C" if node == "B" else "B"
    overfull = {"kind": "per_edge", "q": {node: {"A": 0.7, other: 0.7}}}
    keys = {"topology": edges, "groups": {"g": {"fraction": 0.33, "quoting": overfull}}, "realizations": 30}
    with pytest.raises(InputError, match=f"node '{node}' sum to 1.4"):
        Plan([{"experiments": {"e": BASE | keys}}])


@pytest.mark.parametrize("seed", range(4))
def test_every_node_that_may_post_real_messages_must_have_enough(seed):
    rows = [f"{time},{author},some words" for time in range(9) for author in "ab"]
    Path("chat.csv").write_text("\n".join(["time,author,text", *rows, "9,c,one"]))
    real = {"fraction": 0.33, "vocabulary": {"kind": "messages", "path": "chat.csv"}}
    keys = {"topology": {"kind": "fork"}, "groups": {"g": real}, "realizations": 30}
    keys["vocabulary"] = {"kind": "table", "weights": {"word": 1}}
    with pytest.raises(InputError, match="its author has 1 messages"):
        Plan([{"experiments": {"e": BASE | keys}, "seed": seed}])
