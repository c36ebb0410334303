"""Quotes that are changed, embedded or made by a rule still follow the model. The level is 0.001."""

import math

import networkx as nx
import numpy as np
import pytest
from helpers import link
from scipy import stats

import quoterlib as ql

LEVEL = 0.001
DISTINCT_WORDS = ql.Uniform(10**8)


def fits(counts, weights):
    expected = np.sum(counts) * np.divide(weights, np.sum(weights))
    return stats.chisquare(counts, expected).pvalue > LEVEL


@pytest.mark.parametrize(
    ("way", "shares"),
    [
        ({"inside": 1}, [0.2, 0.3, 0.1, 0.4]),
        ({"change": 0.25}, [0.15, 0.225, 0.075, 0.55]),
    ],
)
def test_each_source_is_quoted_at_its_rate(way, shares):
    graph = nx.DiGraph()
    graph.add_weighted_edges_from([("a", "d", 0.2), ("b", "d", 0.3), ("c", "d", 0.1)], weight="q")
    own = {node: ql.WordTable({node: 1}) for node in graph}
    texts = ql.simulate(
        graph, turns=3000, seed=1, initial_words=1, length=ql.Constant(1), vocabulary=own, **way
    )
    words = texts["d"].words[1:].tolist()
    assert fits([words.count(node) for node in "abcd"], shares)


@pytest.mark.parametrize("span", [None, 3])
def test_an_embedded_quote_starts_anywhere_that_it_fits(span):
    lengths = {"alter": ql.Constant(0), "ego": ql.Constant(3)}
    texts = ql.simulate(
        link(1),
        turns=3000,
        seed=1,
        initial_words=10,
        length=lengths,
        vocabulary=DISTINCT_WORDS,
        inside=3,
        span=span,
    )
    first_words = texts["ego"].words[10::3]
    counts = [np.sum(first_words == word) for word in texts["alter"].words[:8]]
    assert sum(counts) == 3000
    assert fits(counts, np.exp(np.arange(8) / (span or math.inf)))


def test_an_embedded_quote_is_made_as_soon_as_it_fits():
    lengths = {"alter": ql.Constant(1), "ego": ql.Constant(6)}
    texts = ql.simulate(link(1), turns=6, seed=1, length=lengths, vocabulary=DISTINCT_WORDS, inside=4)
    is_copied = np.isin(texts["ego"].words, texts["alter"].words)
    assert is_copied.reshape(6, 6).sum(axis=1).tolist() == [0, 0, 0, 4, 4, 4]


def test_a_post_that_is_shorter_than_the_limit_is_copied_whole():
    texts = ql.simulate(link(1), turns=20, seed=1, length=ql.Constant(2), vocabulary=DISTINCT_WORDS, inside=5)
    assert np.isin(texts["ego"].words, texts["alter"].words).all()


def test_a_rule_is_given_each_sources_q_and_its_words_so_far():
    seen = []

    def watch(turn):
        words_so_far = {name: len(past) for name, past in turn.pasts.items()}
        seen.append((turn.node, dict(turn.q), words_so_far))
        return turn.fresh

    graph = nx.DiGraph([("a", "c", {"q": 0.1}), ("b", "c", {"q": 0.6})])
    lengths = {"a": ql.Constant(2), "b": ql.Constant(3), "c": ql.Constant(1)}
    ql.simulate(graph, turns=2, seed=1, length=lengths, rule={"a": None, "b": None, "c": watch})
    # The nodes take their turns in the graph's order: a, c, b.
    assert seen == [
        ("c", {"a": 0.1, "b": 0.6}, {"a": 2, "b": 0}),
        ("c", {"a": 0.1, "b": 0.6}, {"a": 4, "b": 3}),
    ]


@pytest.fixture
def three_messages():
    return ql.Messages(ql.Stream(["go", "flight", "no", "go", "stand", "by"], times=[1, 1, 2, 2, 3, 3]))


def test_one_message_for_each_turn_is_enough(three_messages):
    (text,) = ql.simulate(nx.empty_graph(1), turns=3, seed=1, vocabulary=three_messages).values()
    assert sorted(text.words) == ["by", "flight", "go", "go", "no", "stand"]


def test_more_turns_than_messages_are_refused(three_messages):
    with pytest.raises(ValueError, match="takes 4 turns, but its author has 3 messages"):
        ql.simulate(nx.empty_graph(1), turns=4, seed=1, vocabulary=three_messages)
