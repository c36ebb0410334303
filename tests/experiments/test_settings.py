"""Each key of an experiment, on a lopsided case whose answer is known."""

from pathlib import Path

import numpy as np
import pytest
from helpers import LINK, posts_of, summary_of, texts_of
from in_process import run_in_process

import quoterlib as ql

SHORT = {"schedule": {"turns": 5}, "realizations": 1}
OWN_WORDS = {name: {"vocabulary": {"kind": "table", "weights": {name: 1}}} for name in ("alter", "ego")}
NO_QUOTES = {"quoting": {"kind": "shared", "q": 0}}


def constant(words):
    return {"length": {"kind": "constant", "words": words}}


def q_of(topology, quoting=LINK["quoting"], realizations=1, **more):
    """For each realization, the true q by source and target."""
    experiment = SHORT | {"topology": topology, "quoting": quoting, "realizations": realizations} | more
    pairs = summary_of(experiment | {"keep": "pairs"}, "pairs.csv")
    of_realizations = []
    for _, rows in pairs.groupby("realization"):
        of_realizations.append({(row.source, row.target): row.q for row in rows.itertuples()})
    return of_realizations


def edges_of(**topology):
    return set(q_of(topology)[0])


def both_ways(edges):
    forward = {(str(source), str(target)) for source, target in edges}
    return forward | {(target, source) for source, target in forward}


def test_the_small_topologies():
    assert edges_of(kind="link") == {("alter", "ego")}
    assert edges_of(kind="chain", n=3) == {("0", "1"), ("1", "2")}
    assert edges_of(kind="fork") == {("A", "B"), ("A", "C")}
    assert edges_of(kind="collider") == {("A", "C"), ("B", "C")}


def test_erdos_renyi():
    plain = edges_of(kind="erdos_renyi", n=80, mean_degree=8, directed=False)
    directed = edges_of(kind="erdos_renyi", n=80, mean_degree=8, directed=True)
    assert plain == both_ways(plain)
    assert len(both_ways(directed)) > 1.8 * len(directed)
    assert {target for _, target in plain} == set(map(str, range(80)))
    assert [len(plain), len(directed)] == pytest.approx([640, 640], rel=0.2)


def test_erdos_renyi_of_the_highest_degree_is_complete():
    assert len(edges_of(kind="erdos_renyi", n=5, mean_degree=4)) == 20


def test_barabasi_albert():
    assert len(edges_of(kind="barabasi_albert", n=20, m=3)) == 2 * 3 * 17


def test_watts_strogatz():
    ring = both_ways((node, (node + step) % 30) for node in range(30) for step in (1, 2))
    assert edges_of(kind="watts_strogatz", n=30, k=4, p=0) == ring
    assert len(edges_of(kind="watts_strogatz", n=30, k=4, p=1) & ring) < len(ring) / 3


def test_the_block_model():
    assert edges_of(kind="block_model", sizes=[1, 2], p_within=1, p_between=0) == both_ways([(1, 2)])
    assert edges_of(kind="block_model", sizes=[1, 2], p_within=0, p_between=1) == both_ways([(0, 1), (0, 2)])


def test_a_networkx_generator():
    star = both_ways([(0, 1), (0, 2), (0, 3)])
    for args in ({"n": 3}, [3]):
        assert edges_of(kind="networkx", generator="star_graph", args=args) == star


@pytest.mark.parametrize(
    ("topology", "distinct"),
    [
        ({"kind": "erdos_renyi", "n": 12, "mean_degree": 4}, 3),
        ({"kind": "barabasi_albert", "n": 12, "m": 2}, 3),
        ({"kind": "watts_strogatz", "n": 12, "k": 4, "p": 0.5}, 3),
        ({"kind": "block_model", "sizes": [6, 6], "p_within": 0.5, "p_between": 0.2}, 3),
        ({"kind": "networkx", "generator": "gnm_random_graph", "args": [12, 20]}, 3),
        ({"kind": "networkx", "generator": "gnm_random_graph", "args": {"n": 12, "m": 20, "seed": 1}}, 1),
    ],
)
def test_each_realization_draws_its_own_random_network(topology, distinct):
    assert len({frozenset(each) for each in q_of(topology, realizations=3)}) == distinct


def test_a_network_file():
    Path("net.txt").write_text("a b\nb c\n")
    assert edges_of(kind="file", path="net.txt") == both_ways(["ab", "bc"])
    assert edges_of(kind="file", path="net.txt", directed=True, header=False) == {("a", "b"), ("b", "c")}
    assert edges_of(kind="file", path="net.txt", directed=True, header=True) == {("b", "c")}


def test_listed_edges():
    assert edges_of(kind="edges", edges=[["b", "a"]]) == {("b", "a")}
    assert edges_of(kind="edges", edges=[["b", "a"]], directed=False) == both_ways(["ab"])


@pytest.mark.parametrize(
    ("quoting", "expected"),
    [
        ({"kind": "shared", "q": 0.8}, [0.4, 0.4]),
        ({"kind": "weights"}, [0.1, 0.3]),
        ({"kind": "weights", "q": 0.8}, [0.2, 0.6]),
        ({"kind": "per_edge", "q": {"c": {"b": 0.7}}}, [0, 0.7]),
    ],
)
def test_the_kinds_of_quoting(quoting, expected):
    topology = {"kind": "edges", "edges": [["a", "c", 0.1], ["b", "c", 0.3]]}
    assert q_of(topology, quoting)[0] == dict(zip([("a", "c"), ("b", "c")], expected, strict=True))
    own = {name: {"vocabulary": {"kind": "table", "weights": {name: 1}}} for name in "abc"}
    settings = {"topology": topology, "quoting": quoting, "nodes": own, "schedule": {"turns": 4000}}
    words = texts_of(settings | constant(1))["c"].words
    assert [(words == name).mean() for name in "ab"] == pytest.approx(expected, abs=0.03)


def test_random_quoting_is_drawn_anew_on_a_fixed_network():
    drawn = q_of({"kind": "link"}, {"kind": "random"}, realizations=3)
    assert len({each["alter", "ego"] for each in drawn}) == 3


@pytest.mark.parametrize("share_texts", [False, True])
def test_a_span_keeps_quotes_recent(share_texts):
    settings = constant(1) | {"vocabulary": {"kind": "uniform", "size": 10**8}, "share_texts": share_texts}
    settings |= {"quoting": {"kind": "shared", "q": 1}, "schedule": {"turns": 1000}}
    settings |= {"topology": {"kind": "edges", "edges": [["alter", "ego"]]}}  # a link's theory is slow here
    for point, mean_age in enumerate([1 / np.expm1(1 / 5), 250]):
        texts = texts_of(settings | {"sweep": {"quoting.span": [5, None]}}, point)
        origins = (texts["ego"].words[:, None] == texts["alter"].words).argmax(axis=1)
        assert (np.arange(1000) - origins).mean() == pytest.approx(mean_age, rel=0.15)


@pytest.mark.parametrize(
    ("length", "halves"),
    [
        ({"kind": "poisson", "mean": 7}, [7, 7]),
        ({"kind": "poisson", "mean": {0: 2, 2000: 10}}, [4, 8]),
        ({"kind": "constant", "words": 5}, [5, 5]),
        ({"kind": "table", "weights": {9: 3, 1: 1}}, [7, 7]),
    ],
)
def test_the_kinds_of_length(length, halves):
    times = texts_of({"length": length, "schedule": {"turns": 2000}})["ego"].times
    assert np.bincount(times // 2000) / 1000 == pytest.approx(halves, abs=0.35)


@pytest.mark.parametrize(
    ("vocabulary", "word", "shares"),
    [
        ({"kind": "uniform", "size": 4}, 1, [0.25, 0.25]),
        ({"kind": "zipf", "size": 2, "alpha": 3}, 1, [8 / 9, 8 / 9]),
        ({"kind": "zipf", "size": "inf", "alpha": 2}, 1, [6 / np.pi**2] * 2),
        ({"kind": "zipf", "size": 2, "alpha": {"first": 0, "last": 3}}, 1, [0.5, 8 / 9]),
        ({"kind": "table", "weights": {"go": 1, "flight": 4}}, "go", [0.2, 0.2]),
    ],
)
def test_the_kinds_of_vocabulary(vocabulary, word, shares):
    texts = texts_of(NO_QUOTES | {"vocabulary": vocabulary, "schedule": {"turns": 2000}})
    found = [(texts[name].words == word).mean() for name in ("alter", "ego")]
    assert found == pytest.approx(shares, abs=0.025)


@pytest.mark.parametrize("shared", [True, False])
def test_topics(shared):
    base = {"kind": "zipf", "size": 1000, "alpha": 40}  # each context has, in effect, one word
    topics = {"kind": "topics", "base": base, "contexts": 3, "duration": 20, "shared": shared}
    texts = texts_of(NO_QUOTES | constant(1) | {"vocabulary": topics, "schedule": {"turns": 10_000}})
    alter = texts["alter"].words
    ego = texts["ego"].words
    assert len(set(ego)) == 3
    assert 1 in ego
    assert (np.diff(ego) != 0).mean() == pytest.approx(1 / 20, rel=0.2)
    assert (alter == ego).mean() == pytest.approx(1 if shared else 1 / 3, abs=0.1)


def egos_times(**schedule):
    return texts_of(constant(2) | {"schedule": schedule})["ego"].times.tolist()


def test_each_turn_has_its_own_time():
    assert egos_times(turns=3) == [1, 1, 3, 3, 5, 5]


def test_a_run_can_stop_when_every_text_has_enough_words():
    assert egos_times(words=3) == [1, 1, 3, 3]


def test_initial_words_take_a_time_step_each():
    assert egos_times(turns=1, initial_words=3) == [0, 1, 2, 4, 4]


def test_nodes_do_not_alternate_in_random_order():
    assert {time % 2 for time in egos_times(turns=30, order="random")} == {0, 1}


def test_a_nodes_own_vocabulary():
    texts = texts_of({"nodes": OWN_WORDS})
    assert set(texts["alter"].words) == {"alter"}
    assert {post[0] for post in posts_of(texts["ego"])} == set(OWN_WORDS)


@pytest.mark.parametrize(
    ("pairs", "sources_and_targets"),
    [
        ("edges", "AB AC"),
        ("all", "AB AC BA BC CA CB"),
        ({"from": "B"}, "BA BC"),
        ({"to": "B"}, "AB CB"),
        ([{"target": "A", "source": "C"}], "CA"),
    ],
)
def test_the_choice_of_pairs(pairs, sources_and_targets):
    nodes = {name: constant(words) for words, name in enumerate("ABC", 1)}
    experiment = LINK | SHORT | {"topology": {"kind": "fork"}, "nodes": nodes, "pairs": pairs}
    table = summary_of(experiment | {"keep": ["pairs", "texts"]}, "pairs.csv")
    assert sorted(table["source"] + table["target"]) == sources_and_targets.split()
    texts = ql.load_texts("results/test/texts.npz")
    for row in table.itertuples():
        assert (row.target_words, row.source_words) == (len(texts[row.target]), len(texts[row.source]))
        assert row.hx == pytest.approx(ql.cross_entropy(texts[row.target], texts[row.source]))


def test_kept_match_lengths_follow_the_window():
    experiment = LINK | {"keep": ["match_lengths", "texts"], "realizations": 2, "sweep": {"window": [4, 40]}}
    table = summary_of(experiment, "match_lengths.csv")
    for (window, number), rows in table.groupby(["window", "realization"]):
        texts = ql.load_texts("results/test/texts.npz", {"window": window}, number)
        assert rows["position"].tolist() == list(range(len(texts["ego"])))
        assert (rows["match_length"] == ql.match_lengths(texts["ego"], texts["alter"], window=window)).all()
    assert table.groupby("window")["match_length"].sum().is_monotonic_increasing


@pytest.mark.parametrize("share_texts", [False, True])
def test_only_shared_texts_are_equal_across_a_sweep(share_texts):
    experiment = {"share_texts": share_texts, "sweep": {"quoting.q": [0, 1]}, "nodes": {}}
    first = texts_of(experiment, 0)
    second = texts_of(experiment, 1)
    assert np.array_equal(first["alter"].words, second["alter"].words) == share_texts
    assert not np.array_equal(first["ego"].words, second["ego"].words)


def test_impossible_points_are_left_out_and_the_rest_keep_their_labels():
    sweep = {"quoting.q.C.A": [0.9, 0.2], "quoting.q.C.B": [0.7, 0.1]}
    collider = {"topology": {"kind": "collider"}, "quoting": {"kind": "per_edge"}, "sweep": sweep}
    rows = summary_of(SHORT | collider | {"skip_impossible": True, "keep": "pairs"}, "pairs.csv")
    assert rows["q"].tolist() == [0.9, 0.1, 0.2, 0.7, 0.2, 0.1]
    assert (rows["q"] == np.where(rows["source"] == "A", rows["quoting.q.C.A"], rows["quoting.q.C.B"])).all()


@pytest.mark.parametrize(("asked", "cap", "run"), [(3, None, 3), (3, 2, 2), (3, 5, 3)])
def test_the_number_of_realizations(asked, cap, run):
    rows = summary_of(LINK | {"realizations": asked}, "realizations.csv", max_realizations=cap)
    assert rows["realization"].tolist() == list(range(run))
    assert rows["hx"].is_unique


@pytest.mark.usefixtures("theory_anywhere")
def test_the_theory_takes_each_parameter_from_the_right_node():
    nodes = {
        "alter": constant(7) | {"vocabulary": {"kind": "uniform", "size": 4}},
        "ego": constant(2) | {"vocabulary": {"kind": "uniform", "size": 50}},
    }
    settings = {"nodes": nodes, "quoting": {"kind": "shared", "q": 0.3}, "realizations": 1}
    schedule = {"turns": 100, "initial_words": 300}
    row = summary_of(LINK | settings | {"schedule": schedule}, "theory.csv").iloc[0]
    assert row["hx_paper"] == pytest.approx(ql.theory.paper_cross_entropy(0.3, 2, 1 / 50, 1000))
    closer = ql.theory.refined_cross_entropy(0.3, ql.Constant(2), ql.Uniform(4), 1000, ql.Uniform(50))
    assert row["hx_refined"] == pytest.approx(closer)


def test_shared_texts_follow_each_points_own_node_settings():
    sweep = {"nodes.alter.length.words": [2, 5]}
    experiment = {"share_texts": True, "nodes": {"alter": constant(1)}, "sweep": sweep}
    assert [len(texts_of(experiment, point)["alter"]) for point in (0, 1)] == [200, 500]


def test_a_dataset_is_read_anew_for_each_swept_option():
    Path("chat.csv").write_text("time,author,text\n1,a,x y z\n2,b,x y z\n3,c,x y\n")
    with pytest.warns(UserWarning):
        run_in_process({"datasets": {"d": {"path": "chat.csv", "sweep": {"min_words": [0, 3]}}}})
    assert ql.load_results("results/d").summary.groupby("min_words").size().tolist() == [6, 2]
