"""The fit, on texts where each post's origin is plain, so that q is a share of the posts."""

import itertools

import networkx as nx
import numpy as np
import pytest
from in_process import keep_runs_in_process
from scipy import stats

import quoterlib as ql
from quoterlib.inference.fit import fit_to_any_text
from quoterlib.inference.profile import profile_limits

POSTS = 40
COPIES = {"Ana": 10, "Bo": 4}


def streams_of_copies():
    """Cy repeats so many of Ana's and of Bo's posts. Every other post has words of its own."""
    unused = itertools.count()
    origins = [name for name, count in COPIES.items() for _ in range(count)]
    words = {"Ana": [], "Bo": [], "Cy": []}
    for turn in range(POSTS):
        for name, written in words.items():
            if name == "Cy" and turn < len(origins):
                written += words[origins[turn]][-6:]
            else:
                written += itertools.islice(unused, 6)
    turns = np.repeat(np.arange(POSTS), 6)
    return {name: ql.Stream(words[name], 3 * turns + at) for at, name in enumerate(words)}


@pytest.fixture(scope="module")
def fit():
    return ql.fit_model(streams_of_copies())


def test_q_is_the_share_of_the_posts_that_are_copies(fit):
    expected = [[0, 0, 0], [0, 0, 0], [10 / 40, 4 / 40, 0]]
    assert fit.q.to_numpy() == pytest.approx(np.array(expected), abs=1e-4)


@pytest.mark.parametrize("level", [0.8, 0.95])
@pytest.mark.parametrize("source", COPIES)
def test_the_interval_is_that_of_the_binomial_likelihood(fit, source, level):
    copies = COPIES[source]
    for limit in fit.intervals(level):
        best, at_limit = stats.binom.logpmf(copies, POSTS, [copies / POSTS, limit.loc["Cy", source]])
        assert 2 * (best - at_limit) == pytest.approx(stats.chi2.ppf(level, 1), abs=1e-2)


@pytest.mark.parametrize("size", [2, 8, 1000])
def test_few_absent_links_have_a_lower_limit_above_0(size):
    runs = [
        ql.simulate(nx.empty_graph(8), q=0, turns=500, seed=seed, vocabulary=ql.Uniform(size))
        for seed in range(5)
    ]
    lows = np.array([ql.fit_model(streams).intervals()[0] for streams in runs])
    assert (lows > 0).sum() <= 0.05 * 5 * 8 * 7


def test_one_of_two_sources_with_the_same_text_may_be_no_source():
    streams = streams_of_copies()
    low, high = fit_to_any_text(streams | {"Echo": streams["Ana"]}, initial_words=0).intervals()
    assert low.loc["Cy", "Ana"] == low.loc["Cy", "Echo"] == 0
    assert min(high.loc["Cy", "Ana"], high.loc["Cy", "Echo"]) > 0.25
    assert low.loc["Cy", "Bo"] > 0


@pytest.mark.parametrize(("share", "is_link"), [(0.9, True), (1.1, False)])
def test_a_lower_limit_is_above_0_just_where_a_refit_without_the_source_loses_enough(share, is_link):
    """The columns are fresh words, a source, and a nearly as good one that the fit leaves at 0."""
    table = np.array([[1, 0, 0]] * 30 + [[1e-9, 1, 0.8]] * 10, dtype=np.float32)
    refit_loss = -10 * np.log(0.8)
    low, _ = profile_limits(table, node=0, weights=np.array([0.75, 0.25, 0]), loss=share * refit_loss)
    assert (low[1] > 0) == is_link


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("find", [ql.fit_model, ql.find_quotes])
@pytest.mark.parametrize("q", [0, 0.5])
def test_a_fitted_graph_can_be_simulated_and_can_be_a_topology(find, q, monkeypatch):
    keep_runs_in_process(monkeypatch)
    vocabulary = ql.Uniform(10**5)
    graph = find(
        ql.simulate(nx.DiGraph(["ab"]), q=q, turns=500, seed=1, length=ql.Constant(6), vocabulary=vocabulary)
    ).graph()
    again = ql.simulate(graph, turns=500, seed=2, vocabulary=vocabulary)
    assert np.isin(again["b"].words, again["a"].words).mean() == pytest.approx(q, abs=0.1)
    experiment = {"topology": graph, "quoting": {"kind": "weights"}, "pairs": "all", "keep": "networks"}
    edges = ql.run({"experiments": {"again": experiment | {"realizations": 1}}}).networks
    assert edges["q"].sum() == pytest.approx(q, abs=0.1)


def test_the_graph_points_from_the_source_to_the_target(fit):
    edges = {(source, target): q for source, target, q in fit.graph().edges(data="q")}
    assert edges == pytest.approx({("Ana", "Cy"): 0.25, ("Bo", "Cy"): 0.1}, abs=1e-4)


def test_the_graph_drops_weak_edges_and_keeps_their_nodes(fit):
    graph = fit.graph(min_q=0.2)
    assert list(graph.edges) == [("Ana", "Cy")]
    assert list(graph) == ["Ana", "Bo", "Cy"]


def test_initial_words_are_not_counted_as_posts():
    fit = ql.fit_model(streams_of_copies(), initial_words=5 * 6)
    assert fit.q.loc["Cy"].tolist() == pytest.approx([5 / 35, 4 / 35, 0], abs=1e-4)


def test_the_lengths_are_the_shares_of_each_authors_posts():
    streams = {"a": ql.Stream(range(7), [0, 0, 2, 4, 4, 6, 6]), "b": ql.Stream(range(3), [1, 1, 1])}
    lengths = ql.fit_model(streams).lengths
    assert lengths["a"].probabilities == {1: 0.25, 2: 0.75}
    assert lengths["b"].probabilities == {3: 1}


@pytest.mark.parametrize(
    ("first", "second", "in_step"),
    [
        ([0, 1, 2, 4, 4], [0, 1, 2, 5, 5], 3),
        ([0, 1, 2, 2, 4], [0, 1, 2, 5, 5], 2),
        ([0, 1, 2, 3, 4], [0, 1, 2, 3, 4], 0),
        ([0, 2, 4, 6, 8], [1, 3, 5, 7, 9], 0),
    ],
)
def test_initial_words_are_those_written_singly_and_in_step(first, second, in_step):
    streams = {"a": ql.Stream(range(5), first), "b": ql.Stream(range(5), second)}
    assert ql.fit_model(streams).initial_words == in_step
