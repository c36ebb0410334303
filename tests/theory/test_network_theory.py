"""The closer theory on networks, against the link's, against closed forms and against simulations."""

import math
import shutil
from contextlib import suppress
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from helpers import LINK, PROJECT, summary_of
from in_process import run_in_process

import quoterlib as ql
from quoterlib.config.layers import read_config
from quoterlib.errors import InputError
from quoterlib.experiments.predictions import theory_table
from quoterlib.paths import DEFAULT_CONFIG
from quoterlib.pipeline.plan import Plan
from quoterlib.pipeline.selection import Selection
from quoterlib.storage.tables import read_table
from quoterlib.theory import network_cross_entropy, refined_cross_entropy

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

ZIPF = ql.Zipf(1000, 1.5)
FORK = nx.DiGraph(["AB", "AC"])
CHAIN = LINK | {"topology": {"kind": "chain", "n": 3}, "realizations": 2}
SAMPLING_ERROR = 3 * math.hypot(0.002, 0.002)  # each of the two theories states 0.002 bits


@pytest.mark.parametrize(
    ("q", "length", "alter", "ego"),
    [
        (0.5, ql.Poisson(3), ZIPF, ZIPF),
        (1, ql.Poisson(9), ql.Uniform(1000), ql.Uniform(1000)),
        (0.3, ql.Constant(4), ql.Uniform(2), ql.Uniform(2)),
        (0.7, ql.LengthTable({0: 2, 1: 5, 40: 1}), ql.Zipf(None, 1.5), ql.Uniform(20)),
        (0.6, ql.Poisson(3), ql.WordTable({"a": 1, "b": 3, "c": 2}), ql.WordTable({"d": 1, "b": 1})),
    ],
)
@pytest.mark.usefixtures("theory_anywhere")
def test_a_chain_of_two_is_a_link(q, length, alter, ego):
    settings = {"q": q, "length": {0: ql.Constant(2), 1: length}, "vocabulary": {0: alter, 1: ego}}
    found = network_cross_entropy(nx.path_graph(2, nx.DiGraph), 1, 0, turns=5000, **settings)
    assert found == pytest.approx(refined_cross_entropy(q, length, alter, 10_000, ego), abs=SAMPLING_ERROR)


def share_matched(graph, target, source, q, **lengths):
    """With one word a post and no chance matches, mean L is the share of the words that the source holds."""
    settings = {"length": lengths or ql.Constant(1), "vocabulary": ql.Zipf(None, 1.0001), "turns": 4}
    words = 4 * (1 if not lengths else sum(n * p for n, p in enumerate(lengths[source]._probabilities())))
    return math.log2(words) / network_cross_entropy(graph, target, source, q=q, **settings) - 1


@pytest.mark.usefixtures("theory_anywhere")
def test_words_reach_the_end_of_a_chain_with_the_product_of_its_q():
    assert share_matched(nx.DiGraph(["AB", "BC"]), "C", "A", {"A": 0, "B": 0.5, "C": 0.8}) == pytest.approx(
        0.4, abs=0.002
    )


@pytest.mark.parametrize(
    ("posts_of_b", "copies"), [(ql.Constant(1), 0.6), (ql.LengthTable({0: 1, 1: 1}), 0.3)]
)
@pytest.mark.usefixtures("theory_anywhere")
def test_a_listener_holds_a_place_with_the_chance_c_over_1_plus_c(posts_of_b, copies):
    one = ql.Constant(1)
    found = share_matched(FORK, "C", "B", {"A": 0, "B": 0.6, "C": 1}, A=one, B=posts_of_b, C=one)
    assert found == pytest.approx(copies / (1 + copies), abs=0.002)


@pytest.mark.usefixtures("theory_anywhere")
def test_a_source_that_quotes_offers_fewer_chance_matches():
    """With one word a post, only single words repeat: a share 1 − 1 / (1 + q) of the quoted ones."""
    settings = {"length": ql.Constant(1), "vocabulary": ql.Uniform(10**6), "turns": 10**5}
    found = network_cross_entropy(FORK, "C", "B", q={"A": 0, "B": 1, "C": 0}, **settings)
    expected_matches = 10**5 / 2 / 10**6
    matched = 1 + math.expm1(-expected_matches) / expected_matches
    assert math.log2(10**5) / found - 1 == pytest.approx(matched, rel=0.002)


@pytest.mark.usefixtures("theory_anywhere")
def test_a_source_two_steps_down_holds_as_many_different_words_as_a_simulated_one():
    chain = nx.DiGraph(["AB", "BC"])
    chain.add_node("D")
    lengths = {"A": ql.Poisson(3), "B": ql.Poisson(8), "C": ql.Poisson(2), "D": ql.Constant(1)}
    settings = {"q": 0.8, "turns": 20_000, "length": lengths, "vocabulary": ql.Uniform(10**7)}
    source = ql.simulate(chain, seed=1, **settings)["C"]
    mean_match = math.log2(40_000) / network_cross_entropy(chain, "D", "C", **settings) - 1
    different_words = 2 * mean_match * 10**7  # on average, half of them have been written
    assert different_words == pytest.approx(len(set(source.words.tolist())), rel=0.02)


@pytest.mark.usefixtures("theory_anywhere")
def test_words_from_another_vocabulary_count_however_far_away_they_began():
    usual, other = ql.WordTable({"a": 1, "b": 1}), ql.WordTable({"b": 1, "c": 1})
    graph = nx.DiGraph(["AB", "BC"])
    graph.add_node("D")
    settings = {"q": 1, "turns": 1000, "vocabulary": dict.fromkeys("BCD", usual) | {"A": other}}
    expected = refined_cross_entropy(0, ql.Poisson(3), usual, 3000, ego_vocabulary=other)
    assert network_cross_entropy(graph, "C", "D", **settings) == pytest.approx(expected, abs=0.02)


@pytest.mark.usefixtures("theory_anywhere")
def test_each_node_has_its_own_place_in_a_spread_of_vocabularies():
    spread = {"kind": "zipf", "size": 100, "alpha": {"first": 1, "last": 2}}
    table = summary_of(CHAIN | {"vocabulary": spread, "pairs": [{"target": 2, "source": 0}]}, "theory.csv")
    vocabularies = {node: ql.Zipf(100, 1 + node / 2) for node in range(3)}
    expected = network_cross_entropy(
        nx.path_graph(3, nx.DiGraph), 2, 0, q=0.5, turns=100, vocabulary=vocabularies
    )
    assert table["hx_refined"][0] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("name", "worst"),
    [
        ("chain", 0.015),
        ("chain_uniform", 0.03),
        ("collider", 0.015),
        pytest.param("fork", 0.03, marks=pytest.mark.slow),
    ],
)
def test_it_predicts_the_papers_simulations(name, worst):
    theory = theory_table(Selection([read_config(DEFAULT_CONFIG)]).studies[name])
    summary = read_table(PROJECT / "reference" / name / "summary.csv")
    assert (theory["hx_refined"].astype(float) - summary["hx_mean"]).abs().max(skipna=False) <= worst


@pytest.mark.parametrize("seed", range(6))
def test_each_value_that_it_gives_on_a_random_network_is_close(seed):
    rng = np.random.default_rng(seed)
    graph = nx.DiGraph(np.triu(rng.random((4, 4)) < 0.7, k=1))
    vocabularies = [ZIPF, ql.Uniform(50), ql.Uniform(1000)]
    is_mixed = seed >= 4
    settings = {
        "turns": 3000,
        "q": {node: rng.random() for node in graph},
        "length": {node: ql.Poisson(rng.choice([2, 3, 6])) for node in graph},
        "vocabulary": {node: vocabularies[(seed + is_mixed * node) % 3] for node in graph},
    }
    runs = np.array([ql.cross_entropy_matrix(ql.simulate(graph, seed=run, **settings)) for run in range(20)])
    predictions = {}
    for pair in nx.complete_graph(4, nx.DiGraph).edges:
        with suppress(ValueError):
            predictions[pair] = network_cross_entropy(graph, *pair, **settings)
    assert len(predictions) >= (1 if is_mixed else 9)
    for (target, source), predicted in predictions.items():
        simulated = runs[:, target, source]
        allowance = 0.03 + 3 * simulated.std() / math.sqrt(len(runs))
        assert predicted == pytest.approx(simulated.mean(), abs=allowance)


def test_equal_vocabularies_are_no_mixture():
    apart = {node: ql.Zipf(1000, 1.5) for node in FORK}
    values = {
        network_cross_entropy(FORK, "C", "B", q=0.5, turns=1000, vocabulary=each) for each in (ZIPF, apart)
    }
    assert max(values) == pytest.approx(min(values), abs=SAMPLING_ERROR)


def test_an_ego_with_another_vocabulary_has_a_theory_as_a_target_and_none_as_a_source():
    ego = {"vocabulary": {"kind": "uniform", "size": 130}, "length": {"kind": "poisson", "mean": 6}}
    keys = {"nodes": {"ego": ego}, "pairs": "all", "group_by": "source", "schedule": {"turns": 2000}}
    theory = summary_of(LINK | keys, "theory.csv").set_index("source")["hx_refined"]
    simulated = read_table("results/test/summary.csv").set_index("source")["hx_mean"]
    assert theory["alter"] == pytest.approx(simulated["alter"], abs=0.05)
    assert math.isnan(theory["ego"])


@pytest.mark.parametrize(
    ("graph", "pair", "settings", "reason"),
    [
        (nx.path_graph(2), (1, 0), {}, "without cycles"),
        (FORK, ("C", "C"), {}, "two different nodes"),
        (FORK, ("C", "D"), {}, "two different nodes"),
        (FORK, ("C", "A"), {"turns": 0}, "more than one word"),
        (FORK, ("C", "A"), {"length": ql.Poisson({0: 1, 9: 5})}, "changes? over time"),
        (FORK, ("C", "A"), {"vocabulary": ql.Uniform(1)}, "diversity"),
        (nx.path_graph(60, nx.DiGraph), (59, 0), {}, "at most 50 nodes"),
        (nx.path_graph(5, nx.DiGraph), (0, 4), {"q": 0.95}, "a few old passages"),
        (
            FORK,
            ("A", "B"),
            {"q": 1, "length": {"A": ql.Poisson(1), "B": ql.Poisson(30), "C": ql.Poisson(1)}},
            "a few old",
        ),
        (nx.path_graph(9, nx.DiGraph), (8, 7), {"q": 0.75}, "a few old passages"),
        (
            FORK,
            ("A", "B"),
            {
                "q": 0.9,
                "length": {"A": ql.Poisson(1), "B": ql.Constant(8), "C": ql.Poisson(1)},
                "vocabulary": ql.Uniform(190),
            },
            "a few old",
        ),
        (
            FORK,
            ("A", "B"),
            {"vocabulary": {"A": ZIPF, "B": ql.Uniform(130), "C": ZIPF}},
            "mixes vocabularies",
        ),
        (FORK, ("C", "A"), {"turns": 250, "vocabulary": ql.Uniform(2)}, "longer text"),
        (FORK, ("C", "A"), {"turns": 400, "vocabulary": ql.Uniform(1000)}, "longer text"),
        (
            FORK,
            ("C", "A"),
            {"length": {"A": ql.Poisson(1), "B": ql.Poisson(1), "C": ql.Poisson(9)}},
            "longer text",
        ),
        (
            FORK,
            ("C", "A"),
            {"q": 0, "vocabulary": {"A": ql.Uniform(2), "B": ZIPF, "C": ql.Uniform(999)}},
            "few words in common",
        ),
    ],
)
def test_where_it_does_not_apply_it_says_why(graph, pair, settings, reason):
    with pytest.raises(ValueError, match=reason):
        network_cross_entropy(graph, *pair, **({"q": 0.5, "turns": 1000} | settings))


@pytest.mark.usefixtures("theory_anywhere")
def test_the_table_has_the_summarys_rows_each_with_the_mean_over_its_pairs():
    own = {"nodes": {"0": {"length": {"kind": "constant", "words": 6}}}, "schedule": {"words": 600}}
    summary = summary_of(
        CHAIN | own | {"pairs": "all", "group_by": "distance", "sweep": {"quoting.q": [0.2, 0.8]}}
    )
    theory = read_table("results/test/theory.csv")
    assert list(theory) == ["quoting.q", "distance", "hx_paper", "hx_refined"]
    assert theory.iloc[:, :2].equals(summary.iloc[:, :2])
    assert theory["hx_paper"].isna().all()
    settings = {"q": 0.8, "turns": 200, "length": {0: ql.Constant(6), 1: ql.Poisson(3), 2: ql.Poisson(3)}}
    edges = [
        network_cross_entropy(nx.path_graph(3, nx.DiGraph), node + 1, node, **settings) for node in (0, 1)
    ]
    assert theory["hx_refined"][3] == pytest.approx(np.mean(edges), rel=1e-9)


@pytest.mark.usefixtures("theory_anywhere")
def test_a_link_keeps_both_theories_for_its_edge_among_all_pairs():
    link = LINK | {"vocabulary": {"kind": "uniform", "size": 9}, "realizations": 1}
    edge = summary_of(link, "theory.csv").iloc[0]
    both = summary_of(link | {"pairs": "all", "group_by": "target"}, "theory.csv").set_index("target")
    assert both.loc["ego"].equals(edge)
    assert both.loc["alter", "hx_refined"] > edge["hx_refined"]


@pytest.mark.usefixtures("theory_anywhere")
def test_any_network_has_it_on_request_and_an_edited_file_reruns_it():
    Path("net.txt").write_text("a b\n")
    experiment = CHAIN | {"topology": {"kind": "file", "path": "net.txt", "directed": True}, "keep": "theory"}
    experiment["sweep"] = {"topology.path": [shutil.copy("net.txt", "fixed.txt"), "net.txt"]}
    first = summary_of(experiment, "theory.csv")["hx_refined"][1]
    Path("net.txt").write_text("a b\nc b\n")
    assert summary_of(experiment, "theory.csv")["hx_refined"][1] > first


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"topology": {"kind": "link"}}, "longer text"),
        ({"window": 9}, "no attention span or window"),
        ({"nodes": {"2": {"quoting": {"kind": "shared", "q": 0.5, "span": 9}}}}, "no attention span"),
        ({"quoting": {"kind": "random"}}, "a fixed q"),
        ({"quoting": {"kind": "shared", "q": 0.5, "change": 0.1}}, "whole and exact"),
        ({"groups": {"g": {"fraction": 0.5}}}, "the same settings"),
        ({"nodes": {"0": {"length": {"kind": "poisson", "mean": {0: 2, 9: 4}}}}}, "over time"),
        ({"topology": {"kind": "chain", "n": 5, "rewire": 1}, "group_by": "target"}, "one network"),
        ({"topology": {"kind": "chain", "n": 33}, "pairs": "all"}, "at most 1,000 pairs"),
        ({"topology": {"kind": "edges", "edges": [[1, 2], [2, 1]]}, "keep": "theory"}, "without cycles"),
    ],
)
def test_the_table_is_left_empty_with_the_reason(keys, reason):
    with pytest.warns(UserWarning, match=f"left empty.*{reason}"):
        theory = summary_of(CHAIN | keys, "theory.csv")
    assert len(theory)
    assert theory["hx_refined"].isna().all()


@pytest.mark.usefixtures("theory_anywhere")
def test_lines_draw_it_for_each_group():
    chart = {"kind": "lines", "experiment": "e", "x": "distance", "theory": "refined"}
    config = {
        "experiments": {"e": CHAIN | {"pairs": {"from": 0}, "group_by": "distance"}},
        "figures": {"f": chart},
    }
    run_in_process(config)
    line = ql.load_figure("f", config).axes[0].lines[-1]
    assert line.get_xydata() == pytest.approx(
        read_table("results/e/theory.csv")[["distance", "hx_refined"]].to_numpy()
    )
    with pytest.raises(InputError, match=r"figures\.f\.theory: the paper's theory needs"):
        Plan([config, {"figures": {"f": {"theory": "paper"}}}])


@pytest.mark.usefixtures("theory_anywhere")
def test_contours_draw_it_at_the_same_levels():
    sweep = {"quoting.q.B.A": [0, 1], "quoting.q.C.A": [0, 1]}
    fork = {
        "topology": {"kind": "fork"},
        "quoting": {"kind": "per_edge"},
        "sweep": sweep,
        "pairs": [{"target": "C", "source": "A"}],
    }
    chart = {
        "kind": "contours",
        "experiment": "e",
        "x": "quoting.q.C.A",
        "y": "quoting.q.B.A",
        "theory": "refined",
    }
    config = {"experiments": {"e": CHAIN | fork}, "figures": {"f": chart}}
    run_in_process(config)
    filled, _, dashed = ql.load_figure("f", config).axes[0].collections
    without_quotes, with_quotes = read_table("results/e/theory.csv")["hx_refined"][:2]
    assert dashed.levels.tolist() == filled.levels.tolist()
    level = dashed.levels[len(dashed.levels) // 2]
    curve = dashed.get_paths()[len(dashed.levels) // 2].vertices
    assert curve[:, 0] == pytest.approx((level - without_quotes) / (with_quotes - without_quotes))
