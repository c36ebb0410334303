"""The follow-up papers' measures and networks, from a config."""

from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from helpers import LINK, command, summary_of, write_config
from in_process import run_in_process

import quoterlib as ql
from quoterlib.storage.tables import read_table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
KARATE = LINK | {"topology": {"kind": "networkx", "generator": "karate_club_graph"}, "realizations": 2}


def networks():
    edges = read_table("results/test/networks.csv")
    return [nx.from_pandas_edgelist(rows) for _, rows in edges.groupby("realization")]


@pytest.mark.parametrize("graph", [nx.karate_club_graph(), nx.lollipop_graph(4, 20)])
def test_rewiring_keeps_degrees_and_connection(graph):
    graph = nx.relabel_nodes(graph, str)
    nx.write_edgelist(graph, "net.txt", data=False)
    topology = {"kind": "file", "path": "net.txt", "rewire": 5}
    measures = ["transitivity", "mean_degree"]
    table = summary_of(
        KARATE | {"topology": topology, "keep": "networks", "measures": measures}, "realizations.csv"
    )
    first, second = networks()
    for at, each in enumerate((first, second)):
        assert dict(each.degree) == dict(graph.degree)
        assert nx.is_connected(each)
        assert table["transitivity"][at] == pytest.approx(nx.transitivity(each))
        assert table["mean_degree"][at] == pytest.approx(2 * graph.size() / len(graph))
    assert len(nx.difference(first, graph).edges) > 5
    assert len(nx.difference(first, second).edges) > 5


def test_blocks_by_degree_and_share():
    blocks = {"kind": "block_model", "sizes": [100, 200], "mean_degree": 8, "share_between": 0.2}
    experiment = {"topology": blocks | {"names": ["A", "B"]}, "keep": ["networks", "pairs"]}
    groups = {"group_by": ["target_community", "source_community"], "measures": "modularity"}
    pairs = summary_of(KARATE | experiment | groups, "pairs.csv")
    for end in ("target", "source"):
        assert ((pairs[end].astype(int) < 100) == (pairs[f"{end}_community"] == "A")).all()
    assert len(pairs) / 600 == pytest.approx(8, abs=0.5)
    assert (pairs["target_community"] != pairs["source_community"]).mean() == pytest.approx(0.2, abs=0.03)
    graph = networks()[0]
    first = {node for node in graph if int(node) < 100}
    expected = nx.community.modularity(graph, [first, set(graph) - first])
    assert read_table("results/test/realizations.csv")["modularity"][0] == pytest.approx(expected)


def test_groups_by_degree_and_overlap():
    graph = nx.relabel_nodes(nx.karate_club_graph(), str)
    keys = {"group_by": ["target_degree", "source_degree", "overlap"], "keep": "pairs"}
    pairs = summary_of(KARATE | keys | {"bins": {"overlap": [0, 0.45, 1.05]}}, "pairs.csv").dropna()
    assert len(pairs) == 4 * 77
    for row in pairs.itertuples():
        degrees = graph.degree[row.target], graph.degree[row.source]
        overlap = len(nx.common_neighbors(graph, row.target, row.source)) / (min(degrees) - 1)
        assert (float(row.target_degree), float(row.source_degree)) == degrees
        assert float(row.overlap) == (0.225 if overlap < 0.45 else 0.75)


def test_groups_by_q():
    quoting = {"kind": "per_edge", "q": {"C": {"A": 0.1, "B": 0.8}}}
    table = summary_of(LINK | {"topology": {"kind": "collider"}, "quoting": quoting, "group_by": "q"})
    assert table["q"].tolist() == [0.1, 0.8]
    assert table["hx_mean"][0] > table["hx_mean"][1]


@pytest.mark.parametrize(("allowance", "errors", "code"), [(0.03, 0, 0), (0.01, 0, 1), (0.01, 1e6, 0)])
def test_the_spread_and_its_comparison(capsysbinary, allowance, errors, code):
    reference = {"experiment": "e", "match": {"q": "quoting.q"}, "value": "sd", "measure": "hx_spread"}
    experiment = KARATE | {"measures": "hx_spread", "keep": "pairs", "sweep": {"quoting.q": [0.5]}}
    config = {"build": "e", "experiments": {"e": experiment}}
    config["references"] = {"r": reference | {"allowance": allowance, "standard_errors": errors}}
    run_in_process(config)
    spread = read_table("results/e/pairs.csv").groupby("realization")["hx"].std().mean()
    assert read_table("results/e/summary.csv")["hx_spread_mean"][0] == pytest.approx(spread)
    write_config("c.yaml", config)
    Path("theirs.csv").write_text(f"q,sd\n0.5,{spread + 0.02}\n")
    assert command(capsysbinary, "compare", "theirs.csv", "--configfile", "c.yaml")[0] == code


@pytest.mark.parametrize("window", [None, 20])
def test_each_k_is_the_set_cross_entropy(window):
    target, *sources = ql.simulate(nx.star_graph(4), q=0.5, turns=200, seed=1).values()
    for own in ([], [target]):
        expected = [ql.cross_entropy(target, own + sources[:k], window=window) for k in range(1, 5)]
        found = ql.cumulative_cross_entropy(target, sources, bool(own), window=window)
        assert found == pytest.approx(expected)


def test_true_sources_lie_below_the_controls_only_with_quoting():
    experiment = {
        "topology": {"kind": "erdos_renyi", "n": 40, "mean_degree": 4, "directed": True},
        "schedule": {"order": "random", "turns": 400, "initial_words": 50},
        "cumulative": {"top": 3, "targets": 8},
        "sweep": {"quoting.q": [0, 0.9]},
    }
    table = summary_of(LINK | experiment, "cumulative.csv")
    assert set(table["k"]) == {1, 2, 3}
    assert set(read_table("results/test/cumulative_realizations.csv")["targets"]) == {8}
    for (q, *_), rows in table.groupby(["quoting.q", "own_past", "k"]):
        true = rows[rows["curve"] == "top sources"].iloc[0]
        controls = rows[rows["curve"] != "top sources"]
        gaps = (controls["hx_mean"] - true["hx_mean"]) / np.hypot(controls["hx_se"], true["hx_se"])
        assert len(gaps) == 2
        if q:
            assert (gaps > 3).all()
        else:
            assert (gaps.abs() < 4).all()


def test_a_dataset_with_named_sources():
    rng = np.random.default_rng(1)
    rows = []
    for time in range(200):
        author = "abcde"[time % 5]
        text = " ".join(rng.choice(list("uvwxyz"), 4))
        rows.append(f"{time},{author},{text}")
    Path("chat.csv").write_text("\n".join(["time,author,text", *rows]))
    dataset = {"path": "chat.csv", "cumulative": {"top": 2, "sources": {"a": ["d", "b"]}}}
    run_in_process({"build": "d", "datasets": {"d": dataset}})
    found = ql.load_results("results/d").cumulative.query("curve == 'top sources' & own_past == 'without'")
    chat = ql.read_streams("chat.csv")
    expected = ql.cumulative_cross_entropy(chat["a"], [chat["d"], chat["b"]])
    assert found["hx_mean"].to_numpy() == pytest.approx(expected)
