"""Statistical tests use fixed seeds, and a level of 0.001."""

import math

import networkx as nx
import numpy as np
import pytest
from helpers import link, posts_of
from scipy import stats
from scipy.special import zeta

import quoterlib as ql
from quoterlib.model.alias_tables import AliasSampler, draw_choices, fill_integers, permutation
from quoterlib.model.network import Network
from quoterlib.seeds import generator

LEVEL = 0.001
ALONE = nx.empty_graph(1, nx.DiGraph)


def fits(values, probabilities):
    """A chi-squared test, with all rare values in one cell."""
    last_cell = len(probabilities)  # for all the values past the table
    counts = np.bincount(np.minimum(values, last_cell), minlength=last_cell + 1)
    probability_past = max(1 - np.sum(probabilities), 0)
    expected = len(values) * np.append(probabilities, probability_past)
    assert not counts[expected == 0].any()

    is_common = expected > 5
    pooled_counts = np.append(counts[is_common], counts[~is_common].sum())
    pooled_expected = np.append(expected[is_common], expected[~is_common].sum())
    is_possible = pooled_expected > 1e-6
    return stats.chisquare(pooled_counts[is_possible], pooled_expected[is_possible]).pvalue > LEVEL


def same(first, second):
    """Whether two runs gave every node the same words at the same times."""
    same_words = all((first[node].words == second[node].words).all() for node in first)
    return same_words and all((first[node].times == second[node].times).all() for node in first)


RANKS = np.arange(1, 1001)


@pytest.mark.parametrize(
    ("vocabulary", "probabilities"),
    [
        (ql.Uniform(7), [1 / 7] * 7),
        (ql.Zipf(1000, 1.5), RANKS**-1.5 / (RANKS**-1.5).sum()),
        (ql.Zipf(None, 1.5), RANKS**-1.5 / zeta(1.5)),
        (ql.Zipf(math.inf, 1.05), RANKS**-1.05 / zeta(1.05)),
        (ql.WordTable([5, 0, 1, 2]), [5 / 8, 0, 1 / 8, 2 / 8]),
    ],
)
def test_fresh_words(vocabulary, probabilities):
    words = ql.simulate(ALONE, turns=100_000, seed=1, vocabulary=vocabulary)[0].words
    assert fits(words - 1, probabilities)


@pytest.mark.parametrize(
    ("length", "probabilities"),
    [
        (ql.Poisson(3), stats.poisson.pmf(range(30), 3)),
        (ql.Poisson(200), stats.poisson.pmf(range(400), 200)),
        (ql.Poisson(lambda _: 3), stats.poisson.pmf(range(30), 3)),
        (ql.LengthTable({0: 1, 4: 3}), [0.25, 0, 0, 0, 0.75]),
    ],
)
def test_lengths_with_empty_posts(length, probabilities):
    times = ql.simulate(ALONE, turns=20_000, seed=1, length=length)[0].times
    assert fits(np.bincount(times, minlength=20_000), probabilities)


def test_a_mean_that_changes_over_time():
    times = ql.simulate(link(0), turns=9000, seed=1, length=ql.Poisson({3000: 2, 6000: 8}))["ego"].times
    rounds = times // 2
    totals = np.bincount(rounds // 3000)
    expected = 3000 * np.array([2, 5, 8])
    assert (abs(totals - expected) < 3.3 * np.sqrt(expected)).all()


def test_each_source_is_quoted_at_its_rate():
    graph = nx.DiGraph([("a", "c", {"q": 0.1}), ("b", "c", {"q": 0.6})])
    own = {node: ql.WordTable({node: 1}) for node in graph}
    streams = ql.simulate(graph, turns=20_000, seed=1, initial_words=30, vocabulary=own)
    posts = posts_of(streams["c"])[30:]
    assert all(len(set(post)) == 1 for post in posts)
    assert fits(np.array(["abc".index(post[0]) for post in posts]), [0.1, 0.6, 0.3])


@pytest.mark.parametrize("span", [None, 4])
@pytest.mark.parametrize("length", [3, 19])
def test_a_quote_starts_anywhere_that_it_fits_whole(span, length):
    lengths = {"alter": ql.Constant(0), "ego": ql.Constant(length)}
    streams = ql.simulate(
        link(1),
        turns=20_000,
        seed=1,
        initial_words=30,
        length=lengths,
        vocabulary=ql.Uniform(10**8),
        span=span,
    )
    source = streams["alter"].words
    quotes = streams["ego"].words[30:].reshape(-1, length)
    starts = (quotes[:, :1] == source).argmax(axis=1)
    assert (quotes == source[starts[:, None] + np.arange(length)]).all()
    weights = np.exp(np.arange(31 - length) / (span or math.inf))
    assert fits(starts, weights / weights.sum())


def test_a_quote_comes_from_the_past_and_is_fresh_where_it_fits_nowhere():
    lengths = {"alter": ql.Constant(1), "ego": ql.Constant(5)}
    streams = ql.simulate(link(1), turns=50, seed=1, length=lengths, vocabulary=ql.Uniform(10**8))
    at_post_starts = ql.match_lengths(streams["ego"], streams["alter"])[::5]
    assert (at_post_starts[:4] == 1).all()
    assert (at_post_starts[4:] >= 6).all()


def test_times_in_sweep_order_with_initial_words():
    streams = ql.simulate(link(0.5), turns=2, seed=1, initial_words=3, length=ql.Constant(2))
    assert streams["alter"].times.tolist() == [0, 1, 2, 3, 3, 5, 5]
    assert streams["ego"].times.tolist() == [0, 1, 2, 4, 4, 6, 6]


def test_random_order_gives_each_turn_to_one_node():
    streams = ql.simulate(nx.empty_graph(10), turns=1000, seed=1, order="random", length=ql.Constant(1))
    counts = [len(stream) for stream in streams.values()]
    assert sorted(np.concatenate([stream.times for stream in streams.values()])) == list(range(10_000))
    assert len(set(counts)) > 1
    assert stats.chisquare(counts).pvalue > LEVEL


@pytest.mark.parametrize("order", ["sweep", "random"])
def test_stopping_by_length_ends_as_the_last_text_gets_there(order):
    lengths = {"alter": ql.Poisson(9), "ego": ql.Poisson(0.5)}
    streams = ql.simulate(link(0.5), words=1e3, seed=1, order=order, initial_words=10, length=lengths)
    assert len(streams["alter"]) > 10_000
    assert streams["ego"].times[999] == streams["ego"].times[-1] > streams["alter"].times[-1]


def test_an_undirected_edge_is_quoted_both_ways():
    own = {node: ql.WordTable({node: 1}) for node in "ab"}
    streams = ql.simulate(nx.Graph([("a", "b", {"q": 0.5})]), turns=100, seed=1, vocabulary=own)
    assert set(streams["a"].words) == set(streams["b"].words) == {"a", "b"}


def test_the_seed_decides_the_texts():
    def run(seed):
        return ql.simulate(link(0.5), turns=100, seed=seed, length=ql.Constant(3))

    first = run(seed=1)
    assert same(first, run(seed=1))
    assert not same(first, run(seed=2))


def run_link(**options):
    return ql.simulate(link(0.7), turns=2000, seed=1, order="random", initial_words=5, **options)


@pytest.mark.parametrize("span", [math.inf, 1e15])
def test_an_unlimited_span_gives_the_basic_model(span):
    assert same(run_link(), run_link(span=span))


def test_a_short_span_changes_the_texts():
    assert not same(run_link(), run_link(span=100))


def test_a_single_context_gives_the_basic_model():
    one_topic = ql.Topics([ql.Zipf(1000, 1.5)], [[1]])
    assert same(run_link(), run_link(vocabulary=one_topic))


@pytest.mark.parametrize("shared", [True, False])
def test_contexts_follow_their_markov_chain(shared):
    topics = ql.Topics([ql.WordTable({0: 1}), ql.WordTable({1: 1})], [[0.9, 0.1], [0.3, 0.7]], shared=shared)
    streams = ql.simulate(link(0), turns=20_000, seed=1, length=ql.Constant(1), vocabulary=topics)
    alter = streams["alter"].words
    ego = streams["ego"].words
    before = ego[:-1]
    after = ego[1:]
    assert fits(after[before == 0], [0.9, 0.1])
    assert fits(after[before == 1], [0.3, 0.7])
    assert (alter == ego).mean() == pytest.approx(1 if shared else 0.625, abs=0.03)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ql.simulate(link(1.5), turns=1), "q from 0 to 1"),
        (lambda: ql.simulate(nx.path_graph(2), turns=1), "attribute q"),
        (lambda: ql.simulate(nx.DiGraph([(0, 2, {"q": 0.6}), (1, 2, {"q": 0.6})]), turns=1), "sum to 1.2"),
        (lambda: ql.simulate(link(0)), "either `turns` or `words`"),
        (lambda: ql.simulate(link(0), turns=1.5), "whole number"),
        (lambda: ql.simulate(link(0), turns=1e12), "limit"),
        (lambda: ql.simulate(link(0), turns=1, order="any"), "'sweep' or 'random'"),
        (lambda: ql.simulate(link(0), turns=1, length=3), "not a valid length"),
        (
            lambda: ql.simulate(link(0), turns=1, length={"ego": ql.Poisson(3)}),
            "no entry for the node 'alter'",
        ),
        (lambda: ql.simulate(link(0), words=10, length=ql.Poisson(0)), "never reaches"),
        (
            lambda: ql.simulate(
                link(0), turns=9, vocabulary={"ego": ql.Uniform(2), "alter": ql.WordTable({"a": 1})}
            ),
            "one kind",
        ),
        (lambda: ql.Poisson(-1), "at least 0"),
        (lambda: ql.Zipf(None, 1), "above 1"),
        (lambda: ql.WordTable({"a": 0}), "above 0"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


def test_the_inlined_generator_is_numpys():
    ours = generator("test")
    numpys = generator("test")
    drawn = AliasSampler(np.ones(1024), np.arange(1024)).draw(ours, 5000)
    assert (drawn == (numpys.random(5000) * 1024).astype(int)).all()
    assert ours.random() == numpys.random()


@pytest.mark.parametrize("choices", [1, 2, 3, 1000, 10**8])
def test_inlined_integers_are_numpys(choices):
    ours = generator("test")
    numpys = generator("test")
    for count in (0, 1, 1001, 4, 3):  # an odd count leaves half a draw for the next call
        drawn = fill_integers(ours, 1, choices + 1, np.empty(count, dtype=np.int32))
        assert (drawn == numpys.integers(1, choices + 1, count, dtype=np.int32)).all()
        assert ours.random() == numpys.random()


def test_the_inlined_permutation_is_numpys():
    ours = generator("test")
    numpys = generator("test")
    for count in (0, 1, 2, 3, 4, 5, 255, 256, 257, 5000):
        values = np.arange(count) / 2
        assert (permutation(ours, values) == numpys.permutation(values)).all()
    assert ours.random() == numpys.random()


@pytest.mark.parametrize("size", [1, 2, 30, 1000])
def test_a_guide_changes_no_draw(size):
    sampler = AliasSampler(probabilities=np.arange(1, size + 1) ** -1.5, values=np.arange(size) * 99 - 5)
    rng = generator("test")
    unguided = np.concatenate([sampler.draw(rng, 7) for _ in range(2000)])
    assert (sampler.draw(generator("test"), len(unguided)) == unguided).all()


def test_choices_drawn_together_are_those_drawn_apart():
    chances = [[0.2, 0.8], [], [0.1] * 9, [0, 1]]
    starts = np.array([0, 5000, 5003, 5100, 5100])
    rngs = [generator(run) for run in range(4)]
    drawn, fractions = draw_choices(rngs, chances, np.arange(13), starts, np.diff(starts))
    for run, values in ((0, np.arange(2)), (2, np.arange(2, 11))):
        rng = generator(run)
        start, end = starts[run : run + 2]
        sampler = AliasSampler(np.array(chances[run]), values)
        assert (drawn[start:end] == sampler.draw(rng, end - start)).all()
        assert (fractions[start:end] == rng.random(end - start)).all()
    assert not drawn[5000:5003].any()


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("chance", [0, 0.05, 1])
def test_numbered_graphs_convert_like_any_other(chance, directed):
    graph = nx.fast_gnp_random_graph(30, chance, seed=1, directed=directed)
    quick = Network.from_numbered(list(graph), list(graph.edges), directed)
    general = Network.from_graph(graph)
    assert quick.digest == general.digest
    assert quick.notes == general.notes
    assert quick.weights == general.weights
