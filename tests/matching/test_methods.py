"""Every fast method against the brute-force definition."""

import numpy as np
import pytest
from helpers import awkward_streams, brute_force, refined, searched

import quoterlib as ql
from quoterlib.arrays import all_pairs
from quoterlib.matching import plain_search
from quoterlib.matching.automaton import Automaton
from quoterlib.matching.corpus import Corpus
from quoterlib.matching.matcher import Matcher
from quoterlib.matching.prefix_code import KEY_BITS, PrefixCode
from quoterlib.matching.window import WindowScanner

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
    rng, finished = np.random.default_rng(seed), 0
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
            if len(other) and (total := searched(corpus, *texts, lengths)) is not None:
                finished += 1
                assert total == sum(expected) - len(target)
                assert (lengths + 1).tolist() == expected
            window = int(rng.integers(2, 30))
            assert ql.match_lengths(target, other, window=window).tolist() == brute_force(
                target, other, window
            )
    assert finished > 60


@pytest.mark.parametrize("seed", range(6))
def test_all_pairs_at_once(seed):
    rng = np.random.default_rng(seed)
    for _ in range(12):
        streams = awkward_streams(rng, int(rng.integers(2, 12)), longest=40)
        targets, sources = (np.unique(rng.integers(len(streams), size=2 * len(streams))) for _ in range(2))
        if not any(len(streams[text]) for text in (*targets, *sources)):
            continue
        own, beyond, within, *_ = refined(Corpus.of(streams), targets, sources)
        first_words = refined(Corpus.of(streams), targets, sources, first_word_only=True)[1:3]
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
    _, beyond, within, *_ = refined(corpus, nodes, nodes)
    for source in nodes:
        automaton = Automaton(corpus.text(source))
        for target in np.delete(nodes, source):
            walked, found = np.empty((2, len(streams[target])), dtype=np.int32)
            assert (
                automaton.walk(corpus.text(target), walked) == beyond[target, source] + within[target, source]
            )
            assert searched(corpus, corpus.text(target), corpus.text(source), found) == walked.sum()
            assert (walked == found).all()


def test_repetitive_text_makes_refinement_give_up_and_the_result_stays_exact():
    words = np.random.default_rng(0).integers(1000, size=20_000)
    streams = [ql.Stream(words, np.full(len(words), time)) for time in range(12)]
    corpus, nodes = Corpus.of(streams), np.arange(12)
    assert refined(corpus, nodes, nodes, steps_per_word=100) is None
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
    nodes = np.arange(12)
    together = [refined(matcher.corpus, nodes, nodes) for matcher in (expected, found)]
    assert all((one == other).all() for one, other in zip(*together, strict=True))
    assert (found.lengths(0, 1) + 1).tolist() == brute_force(narrow[0], narrow[1])


def test_long_matches_amid_ordinary_text():
    source, target = np.random.default_rng(0).integers(5, size=(2, 4000))
    target[2000:3000] = source[500:1500]
    corpus = Corpus.of([ql.Stream(target), ql.Stream(source)])
    walked, scanned = np.empty((2, 4000), dtype=np.int32)
    Automaton(corpus.text(1)).walk(corpus.text(0), walked)
    WindowScanner(corpus.text(1), corpus.alphabet, 4000).walk(corpus.text(0), scanned)
    assert (walked == scanned).all() and walked[2000] >= 1000
    assert (Matcher([ql.Stream(target), ql.Stream(source)]).lengths(0, 1) == walked).all()


@pytest.mark.parametrize("seed", range(4))
def test_the_index_on_texts_of_many_eras(seed):
    """Bursts, pauses, ties and copied passages, with sizes on both sides of a power of two."""
    rng, finished = np.random.default_rng(seed), 0
    for size in (254, 255, 256, 510, 511, 4095, 4096, 9000):
        for vocabulary in (2, 50, 100_000):
            texts = [rng.zipf(1.3, count) % vocabulary for count in (int(rng.integers(30, 3 * size)), size)]
            for length in rng.integers(1, 30, size=size // 100):
                into, start = (rng.integers(len(text) - length) for text in texts)
                texts[0][into : into + length] = texts[1][start : start + length]
            pauses = [rng.zipf(2, len(text)) * (rng.random(len(text)) < rng.random()) for text in texts]
            corpus = Corpus.of(
                [ql.Stream(text, np.cumsum(each)) for text, each in zip(texts, pauses, strict=True)]
            )
            for target, source in ((corpus.text(0), corpus.text(1)), (corpus.text(1).by_position(),) * 2):
                walked, found = np.full((2, len(target.words)), -9, dtype=np.int32)
                Automaton(source).walk(target, walked)
                if (total := searched(corpus, target, source, found)) is not None:
                    finished += 1
                    assert (found == walked).all() and total == walked.sum()
    assert finished > 36


@pytest.mark.parametrize(
    "counts", [[5], [1, 1], [0, 0, 9], [3] * 1000, 2 ** np.arange(17), [60_000] + [1, 0] * 100_000], ids=len
)
def test_no_word_has_a_code_that_starts_another(counts):
    code = PrefixCode.of(Corpus.of([ql.Stream(np.repeat(np.arange(len(counts)), counts))]))
    order = np.argsort(code.bits)
    firsts, widths = code.bits[order], code.widths[order].astype(int)
    room = 1 << (KEY_BITS - widths)
    assert firsts[0] >= 0 and widths.min() >= 1 and not (firsts % room).any()
    assert (firsts[:-1] + room[:-1] <= firsts[1:]).all()


@pytest.mark.parametrize("latest", [2**24 - 2, 2**24 - 1, 2**24, 2**31 - 2])
def test_all_pairs_when_a_word_and_its_time_outgrow_32_bits(latest):
    words = np.random.default_rng(0).integers(3, size=(12, 200)) * 50
    times, nodes = np.arange(200) // 3 - 66, np.arange(12)
    early, late = (
        refined(Corpus.of([ql.Stream(text, times + end) for text in words]), nodes, nodes)
        for end in (66, latest)
    )
    assert all((one == other).all() for one, other in zip(early, late, strict=True))


@pytest.mark.parametrize("window", [None, 2, 7])
def test_the_plain_search_equals_brute_force(window):
    rng = np.random.default_rng(7)
    for _ in range(150):
        target, source = awkward_streams(rng, 2, longest=40)
        with plain_search.plain_if_small():
            matcher = Matcher([target, source], window)
            assert plain_search.suits(matcher.corpus)
            assert (matcher.lengths(0, 1) + 1).tolist() == brute_force(target, source, window)
            assert (matcher.lengths(0, 0) + 1).tolist() == brute_force(target, target, window)
