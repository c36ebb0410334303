"""The fit and its parts, against their definitions and on simulations whose q is known."""

import math

import networkx as nx
import numpy as np
import pytest
from helpers import awkward_streams, link
from scipy import optimize

import quoterlib as ql
from quoterlib.inference.copies import Posts, copy_probabilities
from quoterlib.inference.mixture import _run_em
from quoterlib.matching.corpus import Corpus


def planted(nodes, degree, seed):
    """A random network, in which each node shares its turns at random among its sources and fresh words."""
    graph = nx.gnp_random_graph(nodes, degree / (nodes - 1), seed, directed=True)
    rng = np.random.default_rng(seed)
    for node in graph:
        draws = rng.random(graph.in_degree(node) + 1)
        q_of_edge = dict(zip(graph.in_edges(node), draws / draws.sum(), strict=False))
        nx.set_edge_attributes(graph, q_of_edge, "q")
    return graph


def copy_probability(post, past, span):
    """The share of the places in the past that hold the post. With a span, later places weigh more."""
    places = len(past) - len(post) + 1
    if places < 1:
        return 0
    holds_post = [(past[at : at + len(post)] == post).all() for at in range(places)]
    return np.average(holds_post, weights=np.exp(np.arange(places) / (span or math.inf)))


@pytest.mark.parametrize("span", [None, 5])
@pytest.mark.parametrize("seed", range(3))
def test_copy_probabilities_follow_their_definition(seed, span):
    rng = np.random.default_rng(seed)
    for _ in range(15):
        streams = [ql.Stream([0, 1] * 3), *awkward_streams(rng, 4, longest=40)]
        corpus = Corpus.of(streams)
        posts = Posts.of(corpus, initial_words=0)
        expected = np.zeros((len(posts.starts), len(streams)))
        for row, (start, length) in enumerate(zip(posts.starts, posts.lengths, strict=True)):
            author = np.searchsorted(corpus.starts, start, "right") - 1
            post = corpus.words[start : start + length]
            for source in set(range(len(streams))) - {author}:
                text = corpus.text(source)
                past = text.words[text.clock < corpus.clock[start]]
                expected[row, source] = copy_probability(post, past, span)
        assert copy_probabilities(corpus, posts, span) == pytest.approx(expected, rel=1e-5)


def test_em_reaches_the_maximum_of_the_likelihood():
    fit = ql.fit_model(ql.simulate(planted(4, 2, 1), turns=500, seed=1))
    table = fit._table[fit._posts_of(0)].astype(float)

    def cost(weights):
        """Least at the weights of highest likelihood, which then add up to 1."""
        return weights.sum() - np.log(table @ weights).mean()

    best = optimize.minimize(cost, np.full(4, 0.25), bounds=[(1e-9, 1)] * 4, tol=1e-13)
    assert fit._node_fits[0].weights == pytest.approx(best.x, abs=2e-4)


def test_a_source_that_was_set_aside_returns_if_it_is_needed():
    columns = np.float32([[1] * 100, [0] * 70 + [9] * 30, [0.5] * 100])
    result = _run_em(columns, node=0, weights=np.array([0.5, 0, 0.5]), tolerance=2e-6)
    assert result.converged
    assert result.weights == pytest.approx([0.7875, 0.2125, 0], abs=2e-4)


def test_a_node_that_always_quotes_has_a_narrow_interval():
    fit = ql.fit_model(ql.simulate(link(1), turns=2000, seed=1, initial_words=200))
    low, high = fit.intervals()
    assert low.loc["ego", "alter"] > 0.95
    assert high.loc["alter", "ego"] < 0.05


def test_the_fork_has_no_link_between_its_branches():
    graph = nx.DiGraph([("A", "B", {"q": 0.9}), ("A", "C", {"q": 0.6})])
    q = ql.fit_quoting(ql.simulate(graph, turns=10_000, seed=1))
    assert max(q.loc["B", "C"], q.loc["C", "B"], q.loc["A"].max()) < 0.01
    assert [q.loc["B", "A"], q.loc["C", "A"]] == pytest.approx([0.9, 0.6], abs=0.025)


@pytest.mark.parametrize("exponents", [(1.5, 1.5), (1.2, 2)])
def test_a_planted_network_is_recovered(exponents):
    graph = planted(100, 10, 1)
    alphas = np.linspace(*exponents, 100)
    vocabularies = {node: ql.Zipf(1000, alpha) for node, alpha in zip(graph, alphas, strict=True)}
    streams = ql.simulate(
        graph, turns=5000, seed=1, order="random", initial_words=200, vocabulary=vocabularies
    )
    fit = ql.fit_model(streams)
    metrics = ql.link_recovery(fit.q, graph)
    assert fit.initial_words == 200
    assert metrics["auc"] >= 0.99
    assert metrics["correlation"] >= 0.99


def test_intervals_cover_at_about_their_rate():
    covered = {0.8: [], 0.95: []}
    for seed in range(10):
        graph = planted(20, 4, seed)
        fit = ql.fit_model(ql.simulate(graph, turns=2000, seed=seed, order="random", initial_words=200))
        truth = nx.to_numpy_array(graph, weight="q").T
        for level, hits in covered.items():
            low, high = fit.intervals(level)
            inside = (low.to_numpy() <= truth) & (truth <= high.to_numpy())
            hits.extend(inside[truth > 0])
    for level, hits in covered.items():
        standard_error = math.sqrt(level * (1 - level) / len(hits))
        assert np.mean(hits) == pytest.approx(level, abs=3.3 * standard_error)


def test_simulating_from_a_fit_reproduces_the_data():
    vocabularies = {
        "alter": ql.WordTable({f"a{k}": 1 / k for k in range(1, 50)}),
        "ego": ql.WordTable({f"e{k}": 1 for k in range(9)}),
    }
    data = ql.simulate(
        link(0.6), turns=10_000, seed=1, length=ql.LengthTable({2: 1, 6: 3}), vocabulary=vocabularies
    )
    fit = ql.fit_model(data)
    assert fit.lengths["ego"].probabilities == pytest.approx({2: 0.25, 6: 0.75}, abs=0.02)
    assert fit.vocabularies["ego"].probabilities["e0"] == pytest.approx(1 / 9, abs=0.01)
    again = ql.simulate(fit.graph(), turns=10_000, seed=2, length=fit.lengths, vocabulary=fit.vocabularies)
    original_hx = ql.cross_entropy(data["ego"], data["alter"])
    assert ql.cross_entropy(again["ego"], again["alter"]) == pytest.approx(original_hx, rel=0.03)


def test_the_span_can_be_estimated():
    fit = ql.fit_model(ql.simulate(link(0.5), turns=3000, seed=1, span=40))
    assert fit.estimate_span() == pytest.approx(40, rel=0.15)


def test_an_author_without_posts_has_no_q():
    streams = {**ql.simulate(link(0.5), turns=100, seed=1), "silent": ql.Stream([])}
    with pytest.warns(UserWarning, match="No posts, so no q, for silent"):
        q = ql.fit_quoting(streams)
    assert q.loc["silent", ["alter", "ego"]].isna().all()
    assert q.loc["ego", "silent"] == 0


def test_the_span_is_estimated_without_the_words_that_are_called_initial():
    """Without its first 3,000 words, the ego's text shows only the long span of its second half."""
    recent = ql.simulate(link(0.8), turns=1000, seed=1, span=20, length=ql.Constant(3))
    alter = recent["alter"].words
    starts = np.random.default_rng(1).integers(0, len(alter) - 3, 300)
    later = np.concatenate([alter[start : start + 3] for start in starts])
    later_times = recent["ego"].times[-1] + 1 + np.arange(len(later)) // 3
    ego = ql.Stream(np.append(recent["ego"].words, later), np.append(recent["ego"].times, later_times))
    streams = {"alter": recent["alter"], "ego": ego}
    with pytest.warns(UserWarning, match="No posts"):
        assert ql.fit_model(streams, initial_words=3000).estimate_span() > len(alter)
