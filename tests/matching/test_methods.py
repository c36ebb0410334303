"""Every fast method against the brute-force definition."""

import networkx as nx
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

UNWRITTEN = -9  # no length is negative, so a position that a method skips will show

# The target's words and times, the source's, and Λ at each of the target's words.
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


def assert_same_refinement(one, other):
    for one_field, other_field in zip(one, other, strict=True):
        assert (one_field == other_field).all()


@pytest.mark.parametrize("case", CASES)
def test_worked_cases(case):
    target_arguments, source_arguments, expected = CASES[case]
    target = ql.Stream(*target_arguments)
    source = ql.Stream(*source_arguments)
    assert ql.match_lengths(target, source).tolist() == expected
    assert brute_force(target, source) == expected


def test_a_self_match_never_overlaps_its_own_position():
    stream = ql.Stream([7] * 6, times=[0] * 6)
    assert ql.match_lengths(stream, stream).tolist() == [1, 2, 3, 4, 3, 2]


@pytest.mark.parametrize("seed", range(6))
def test_one_pair_by_every_method(seed):
    rng = np.random.default_rng(seed)
    finished = 0
    for _ in range(60):
        target, other = awkward_streams(rng, 2)
        corpus = Corpus.of([target, other])
        itself = corpus.text(0).by_position()
        pairs = [(other, corpus.text(0), corpus.text(1)), (target, itself, itself)]
        for source, target_text, source_text in pairs:
            expected = brute_force(target, source)
            expected_total = sum(expected) - len(target)  # of L = Λ − 1
            assert ql.match_lengths(target, source).tolist() == expected

            lengths = np.full(len(target), UNWRITTEN, dtype=np.int32)
            assert Automaton(source_text).walk(target_text, lengths) == expected_total
            assert (lengths + 1).tolist() == expected

            lengths[:] = UNWRITTEN
            total = searched(corpus, target_text, source_text, lengths) if len(source) else None
            if total is not None:
                finished += 1
                assert total == expected_total
                assert (lengths + 1).tolist() == expected

            window = int(rng.integers(2, 30))
            windowed = ql.match_lengths(target, source, window=window)
            assert windowed.tolist() == brute_force(target, source, window)
    assert finished > 60


@pytest.mark.parametrize("seed", range(6))
def test_all_pairs_at_once(seed):
    rng = np.random.default_rng(seed)
    for _ in range(12):
        count = int(rng.integers(2, 12))
        streams = awkward_streams(rng, count, longest=40)
        targets = np.unique(rng.integers(count, size=2 * count))
        sources = np.unique(rng.integers(count, size=2 * count))
        if not any(len(streams[text]) for text in (*targets, *sources)):
            continue
        corpus = Corpus.of(streams)
        found = refined(corpus, targets, sources)
        first_words = refined(corpus, targets, sources, first_word_only=True)
        matched = first_words.beyond + first_words.within
        for row, target in enumerate(targets):
            itself = np.array(brute_force(streams[target], streams[target])) - 1
            assert found.own[row] == itself.sum()
            for column in np.flatnonzero(sources != target):
                lengths = np.array(brute_force(streams[target], streams[sources[column]])) - 1
                assert found.beyond[row, column] == np.maximum(lengths - itself, 0).sum()
                assert found.within[row, column] == np.minimum(lengths, itself).sum()
                assert matched[row, column] == np.count_nonzero(lengths)


@pytest.mark.parametrize("size", [2, 30, 1000])
def test_the_methods_agree_on_longer_simulated_texts(size):
    graph = nx.complete_graph(20, nx.DiGraph)
    nx.set_edge_attributes(graph, 0.9 / 19, "q")
    vocabulary = ql.Zipf(size, 1.2)
    streams = ql.simulate(
        graph, turns=1500, seed=size, order="random", initial_words=5, vocabulary=vocabulary
    )
    corpus = Corpus.of(list(streams.values()))
    nodes = np.arange(20)
    together = refined(corpus, nodes, nodes)
    totals = together.beyond + together.within
    for source in nodes:
        automaton = Automaton(corpus.text(source))
        for target in np.delete(nodes, source):
            walked = np.empty(corpus.sizes[target], dtype=np.int32)
            found = np.empty_like(walked)
            assert automaton.walk(corpus.text(target), walked) == totals[target, source]
            assert searched(corpus, corpus.text(target), corpus.text(source), found) == walked.sum()
            assert (walked == found).all()


def test_repetitive_text_makes_refinement_give_up_and_the_result_stays_exact():
    words = np.random.default_rng(0).integers(1000, size=20_000)
    streams = [ql.Stream(words, np.full(len(words), time)) for time in range(12)]
    nodes = np.arange(12)
    assert refined(Corpus.of(streams), nodes, nodes, steps_per_word=100) is None

    targets, sources = all_pairs(12)
    sum_of_a_whole_copy = len(words) * (len(words) + 1) // 2
    expected = np.where(sources < targets, sum_of_a_whole_copy, 0)
    assert (Matcher(streams).sums(targets, sources).total == expected).all()


def test_sums_past_32_bits():
    size = 100_000
    source = ql.Stream([0] * size, times=[0] * size)
    target = ql.Stream([0] * size, times=[1] * size)
    lambda_sum = size * (size + 3) / 2
    assert ql.cross_entropy(target, source) == pytest.approx(size * np.log2(size) / lambda_sum)


def test_an_alphabet_past_16_bits():
    rng = np.random.default_rng(0)
    narrow_streams = [ql.Stream(rng.integers(3, size=300)) for _ in range(12)]
    wide_words = np.array([1, 2**16 + 1, 2**16])
    wide_streams = [ql.Stream(wide_words[stream.words]) for stream in narrow_streams]
    padding = ql.Stream(np.arange(2**16 + 2, 2**17))  # enough words that the codes are kept as they are
    narrow = Matcher([*narrow_streams, padding])
    wide = Matcher([*wide_streams, padding])
    assert wide.corpus.words.dtype == np.uint32

    targets, sources = all_pairs(12)
    assert (wide.sums(targets, sources).total == narrow.sums(targets, sources).total).all()
    nodes = np.arange(12)
    assert_same_refinement(refined(narrow.corpus, nodes, nodes), refined(wide.corpus, nodes, nodes))
    assert (wide.lengths(0, 1) + 1).tolist() == brute_force(narrow_streams[0], narrow_streams[1])


def test_long_matches_amid_ordinary_text():
    source, target = np.random.default_rng(0).integers(5, size=(2, 4000))
    target[2000:3000] = source[500:1500]
    streams = [ql.Stream(target), ql.Stream(source)]
    corpus = Corpus.of(streams)
    walked = np.empty(4000, dtype=np.int32)
    scanned = np.empty(4000, dtype=np.int32)
    Automaton(corpus.text(1)).walk(corpus.text(0), walked)
    WindowScanner(corpus.text(1), corpus.alphabet, window=4000).walk(corpus.text(0), scanned)
    assert (walked == scanned).all()
    assert walked[2000] >= 1000
    assert (Matcher(streams).lengths(0, 1) == walked).all()


def bursty_stream(rng, words):
    pauses = rng.zipf(2, len(words))
    is_after_a_pause = rng.random(len(words)) < rng.random()
    return ql.Stream(words, times=np.cumsum(pauses * is_after_a_pause))


def corpus_with_copies(rng, source_size, vocabulary):
    """A target and a source with bursts, pauses and ties, where the target copies short passages."""
    target_size = int(rng.integers(30, 3 * source_size))
    target = rng.zipf(1.3, target_size) % vocabulary
    source = rng.zipf(1.3, source_size) % vocabulary
    for length in rng.integers(1, 30, size=source_size // 100):
        into = rng.integers(target_size - length)
        start = rng.integers(source_size - length)
        target[into : into + length] = source[start : start + length]
    return Corpus.of([bursty_stream(rng, target), bursty_stream(rng, source)])


@pytest.mark.parametrize("seed", range(4))
def test_the_index_on_texts_of_many_eras(seed):
    """The sizes lie on both sides of a power of two."""
    rng = np.random.default_rng(seed)
    finished = 0
    for size in (254, 255, 256, 510, 511, 4095, 4096, 9000):
        for vocabulary in (2, 50, 100_000):
            corpus = corpus_with_copies(rng, size, vocabulary)
            itself = corpus.text(1).by_position()
            for target, source in ((corpus.text(0), corpus.text(1)), (itself, itself)):
                walked = np.full(len(target.words), UNWRITTEN, dtype=np.int32)
                found = walked.copy()
                Automaton(source).walk(target, walked)
                total = searched(corpus, target, source, found)
                if total is not None:
                    finished += 1
                    assert (found == walked).all()
                    assert total == walked.sum()
    assert finished > 36


@pytest.mark.parametrize(
    "counts", [[5], [1, 1], [0, 0, 9], [3] * 1000, 2 ** np.arange(17), [60_000] + [1, 0] * 100_000], ids=len
)
def test_no_word_has_a_code_that_starts_another(counts):
    words = np.repeat(np.arange(len(counts)), counts)
    code = PrefixCode.of(Corpus.of([ql.Stream(words)]))
    order = np.argsort(code.bits)
    firsts = code.bits[order]
    widths = code.widths[order].astype(int)
    room = 1 << (KEY_BITS - widths)  # how many keys start with each code
    assert firsts[0] >= 0
    assert widths.min() >= 1
    assert not (firsts % room).any()
    assert (firsts[:-1] + room[:-1] <= firsts[1:]).all()


@pytest.mark.parametrize("latest", [2**24 - 2, 2**24 - 1, 2**24, 2**31 - 2])
def test_all_pairs_when_a_word_and_its_time_outgrow_32_bits(latest):
    texts = np.random.default_rng(0).integers(3, size=(12, 200)) * 50
    early_times = np.arange(200) // 3
    late_times = early_times - early_times[-1] + latest
    early = Corpus.of([ql.Stream(words, early_times) for words in texts])
    late = Corpus.of([ql.Stream(words, late_times) for words in texts])
    nodes = np.arange(12)
    assert_same_refinement(refined(early, nodes, nodes), refined(late, nodes, nodes))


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


def test_a_window_holds_among_many_long_texts():
    """So many pairs would otherwise be matched all at once, by a method that knows no window."""
    rng = np.random.default_rng(1)
    streams = {name: ql.Stream(rng.integers(0, 30, 3000)) for name in range(30)}
    matrix = ql.cross_entropy_matrix(streams, window=20)
    assert matrix.loc[3, 7] == pytest.approx(ql.cross_entropy(streams[3], streams[7], window=20))
