"""Every fast method against the brute-force definition."""

import numpy as np
import pytest
from helpers import awkward_streams, brute_force

import quoterlib as ql
from quoterlib.estimators.automaton import Automaton
from quoterlib.estimators.corpus import Corpus
from quoterlib.estimators.matcher import Matcher
from quoterlib.estimators.pairs import all_pairs
from quoterlib.estimators.refine_all import refine_all
from quoterlib.estimators.refine_pair import refine_pair
from quoterlib.estimators.window import WindowScanner

CASES = {
    "equal times are not past": (([1, 2], [5, 5]), ([1, 2], [5, 5]), [1, 1]),
    "an empty past": (([1, 2], [0, 1]), ([1, 2], [7, 8]), [1, 1]),
    "an empty source": (([1, 2], None), ([], None), [1, 1]),
    "one word": (([7] * 5, None), ([7] * 5, None), [1, 2, 3, 3, 2]),
    "identical texts in step": (([1, 2, 3], None), ([1, 2, 3], None), [1, 1, 1]),
    "a match that reaches the end": (([1, 2, 3], [9, 9, 9]), ([1, 2, 3], None), [4, 3, 2]),
    "a match lies wholly in the past": (([1, 2, 3], [2, 9, 9]), ([1, 2, 3], None), [3, 3, 2]),
    "a match crosses posts": (([1, 2, 3], [5, 6, 7]), ([1, 2, 3], [0, 1, 1]), [4, 3, 2]),
    "2, 3 is not in 12, 3": (([2, 3], [9, 9]), ([12, 3], None), [1, 2]),
    "nor as strings": ((["2", "3"], [9, 9]), (["12", "3"], None), [1, 2]),
}


@pytest.mark.parametrize("case", CASES)
def test_worked_cases(case):
    target, source, expected = ql.Stream(*CASES[case][0]), ql.Stream(*CASES[case][1]), CASES[case][2]
    assert ql.match_lengths(target, source).tolist() == brute_force(target, source) == expected


def test_a_self_match_never_overlaps_its_own_position():
    stream = ql.Stream([7] * 6, times=[0] * 6)
    assert ql.match_lengths(stream, stream).tolist() == [1, 2, 3, 4, 3, 2]


@pytest.mark.parametrize("seed", range(6))
def test_one_pair_by_every_method(seed):
    rng, refined = np.random.default_rng(seed), 0
    for _ in range(60):
        target, source = awkward_streams(rng, 2)
        corpus = Corpus.of([target, source])
        for other, texts in (
            (source, (corpus.text(0), corpus.text(1))),
            (target, (corpus.text(0).by_position(),) * 2),
        ):
            expected, lengths = brute_force(target, other), np.full(len(target), -9, dtype=np.int32)
            assert ql.match_lengths(target, other).tolist() == expected
            assert Automaton(texts[1]).walk(texts[0], lengths) == sum(expected) - len(target)
            assert (lengths + 1).tolist() == expected
            lengths[:] = -9
            if refine_pair(*texts, corpus.alphabet, lengths):
                refined += 1
                assert (lengths + 1).tolist() == expected
            window = int(rng.integers(2, 30))
            assert ql.match_lengths(target, other, window=window).tolist() == brute_force(
                target, other, window
            )
    assert refined > 60


@pytest.mark.parametrize("seed", range(6))
def test_all_pairs_at_once(seed):
    rng = np.random.default_rng(seed)
    for _ in range(12):
        streams = awkward_streams(rng, int(rng.integers(2, 12)), longest=40)
        targets, sources = (np.unique(rng.integers(len(streams), size=2 * len(streams))) for _ in range(2))
        if not any(len(streams[text]) for text in (*targets, *sources)):
            continue
        own, beyond, within = refine_all(Corpus.of(streams), targets, sources, 10**6)
        _, *first_words = refine_all(Corpus.of(streams), targets, sources, 10**6, first_word_only=True)
        for row, target in enumerate(targets):
            itself = np.array(brute_force(streams[target], streams[target])) - 1
            assert own[row] == itself.sum()
            for column in np.flatnonzero(sources != target):
                lengths = np.array(brute_force(streams[target], streams[sources[column]])) - 1
                assert beyond[row, column] == np.maximum(lengths - itself, 0).sum()
                assert within[row, column] == np.minimum(lengths, itself).sum()
                assert sum(first_words)[row, column] == np.count_nonzero(lengths)


@pytest.mark.parametrize("size", [2, 30, 1000])
def test_the_methods_agree_on_longer_simulated_texts(size):
    import networkx as nx

    graph = nx.complete_graph(20, nx.DiGraph)
    nx.set_edge_attributes(graph, 0.9 / 19, "q")
    streams = list(
        ql.simulate(
            graph, turns=1500, seed=size, order="random", initial_words=5, vocabulary=ql.Zipf(size, 1.2)
        ).values()
    )
    corpus, nodes = Corpus.of(streams), np.arange(20)
    _, beyond, within = refine_all(corpus, nodes, nodes, 10**6)
    for source in nodes:
        automaton = Automaton(corpus.text(source))
        for target in np.delete(nodes, source):
            walked, split = np.empty((2, len(streams[target])), dtype=np.int32)
            assert (
                automaton.walk(corpus.text(target), walked) == beyond[target, source] + within[target, source]
            )
            assert (
                not refine_pair(corpus.text(target), corpus.text(source), corpus.alphabet, split)
                or (walked == split).all()
            )


def test_repetitive_text_makes_refinement_give_up_and_the_result_stays_exact():
    words = np.random.default_rng(0).integers(1000, size=20_000)
    streams = [ql.Stream(words, np.full(len(words), time)) for time in range(12)]
    corpus, nodes = Corpus.of(streams), np.arange(12)
    assert not refine_pair(
        corpus.text(1), corpus.text(0), corpus.alphabet, np.empty(len(words), dtype=np.int32)
    )
    assert refine_all(corpus, nodes, nodes, 100) is None
    targets, sources = all_pairs(12)
    expected = np.where(sources < targets, len(words) * (len(words) + 1) // 2, 0)
    assert (Matcher(streams).sums(targets, sources).total == expected).all()


def test_sums_past_32_bits():
    size = 100_000
    source, target = ql.Stream([0] * size, [0] * size), ql.Stream([0] * size, [1] * size)
    assert ql.cross_entropy(target, source) == pytest.approx(size * np.log2(size) / (size * (size + 3) / 2))


def test_an_alphabet_past_16_bits():
    rng = np.random.default_rng(0)
    narrow = [ql.Stream(rng.integers(3, size=300)) for _ in range(12)]
    wide = [ql.Stream(np.array([1, 2**16 + 1, 2**16])[stream.words]) for stream in narrow]
    padding = [ql.Stream(np.arange(2**16 + 2, 2**17))]  # enough words that the codes are kept as they are
    expected, found = (Matcher(streams + padding) for streams in (narrow, wide))
    assert found.corpus.words.dtype == np.uint32
    assert (found.sums(*all_pairs(12)).total == expected.sums(*all_pairs(12)).total).all()
    assert (found.lengths(0, 1) + 1).tolist() == brute_force(narrow[0], narrow[1])


def test_long_matches_amid_ordinary_text():
    """The walkers that take turns hand over to a single one."""
    source, target = np.random.default_rng(0).integers(5, size=(2, 4000))
    target[2000:3000] = source[500:1500]
    corpus = Corpus.of([ql.Stream(target), ql.Stream(source)])
    walked, scanned = np.empty((2, 4000), dtype=np.int32)
    Automaton(corpus.text(1)).walk(corpus.text(0), walked)
    WindowScanner(corpus.text(1), corpus.alphabet, 4000).walk(corpus.text(0), scanned)
    assert (walked == scanned).all() and walked[2000] >= 1000
