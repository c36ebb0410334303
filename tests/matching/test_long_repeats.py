"""Copied passages and repetitive authors: the results are exact, and the rest of the text stays fast."""

import numpy as np
import pytest
from helpers import refined, searched

import quoterlib as ql
from quoterlib.arrays import all_pairs
from quoterlib.matching.automaton import Automaton
from quoterlib.matching.corpus import Corpus
from quoterlib.matching.matcher import Matcher
from quoterlib.matching.suffix_index import REMEMBERED

UNWRITTEN = -9  # no length is negative, so a position that a method skips will show


def plain_lengths(target, source):
    """L from the table of equal runs between all positions, since brute force is too slow for these."""
    runs = np.zeros((len(target.words) + 1, len(source.words) + 1), dtype=int)
    for position in reversed(range(len(target.words))):
        is_equal = source.words == target.words[position]
        runs[position, :-1] = is_equal * (1 + runs[position + 1, 1:])
    past = np.searchsorted(source.clock, target.clock)
    words_left_in_past = past[:, None] - np.arange(len(source.words) + 1)
    return np.minimum(runs[:-1], words_left_in_past).max(axis=1)


def own_lengths(corpus, text):
    by_position = corpus.text(text).by_position()
    return plain_lengths(by_position, by_position)


def paste_part_of(rng, passage, words):
    """Overwrite the start, the end or a random stretch of the words."""
    start = rng.integers(len(passage) // 4)
    end = rng.integers(len(passage) // 2, len(passage))
    part = passage[start:end]
    last_place = len(words) - len(part)
    place = rng.choice([0, last_place, rng.integers(last_place)])
    words[place : place + len(part)] = part


def streams_with_repeats(rng, count, longest=300):
    """Parts of a few passages, some periodic, pasted into texts that are written at about the same time."""
    vocabulary = int(rng.choice([2, 5, 1000]))
    periods = rng.choice([1, 3, 19, 40, longest, longest], size=rng.integers(1, 4))
    passages = [np.resize(rng.integers(vocabulary, size=period), longest // 2) for period in periods]
    streams = []
    for _ in range(count):
        words = rng.integers(vocabulary, size=rng.integers(longest // 2, longest))
        for _ in range(rng.integers(4)):
            passage = passages[rng.integers(len(passages))]
            paste_part_of(rng, passage, words)
        post_length = rng.choice([1, 3, 30, longest])
        starts_a_post = rng.random(len(words)) < 1 / post_length
        delay = rng.choice([0, 0, 50, 400])
        times = np.cumsum(starts_a_post) * post_length + delay
        streams.append(ql.Stream(words, times))
    return streams


def check_finished_sums(streams, targets, sources, costs_apart):
    """Refine once for each cost, check every sum that is said to be finished, and return the results."""
    corpus = Corpus.of(streams)
    results = [refined(corpus, targets, sources, steps_apart=cost) for cost in costs_apart]
    for row, target in enumerate(targets):
        itself = own_lengths(corpus, target)
        for found in results:
            if found.own_finished[row]:
                assert found.own[row] == itself.sum()
        for column in np.flatnonzero(sources != target):
            lengths = plain_lengths(corpus.text(target), corpus.text(sources[column]))
            for found in results:
                if found.finished[row, column]:
                    assert found.beyond[row, column] == np.maximum(lengths - itself, 0).sum()
                    assert found.within[row, column] == np.minimum(lengths, itself).sum()
    return results


@pytest.mark.parametrize("seed", range(6))
def test_strides_and_cliques_leave_finished_pairs_exact(seed):
    rng = np.random.default_rng(seed)
    left_unfinished = 0
    for count in (3, 8, 16):
        streams = streams_with_repeats(rng, count)
        targets = np.unique(rng.integers(count, size=2 * count))
        sources = np.unique(rng.integers(count, size=2 * count))
        whole, *_, hasty = check_finished_sums(streams, targets, sources, costs_apart=(np.inf, 2000, 300, 10))
        assert whole.own_finished.all()
        assert (whole.finished == (targets[:, None] != sources)).all()
        left_unfinished += whole.finished.sum() - hasty.finished.sum()
    assert left_unfinished


def test_a_passage_that_every_author_repeats_many_times():
    positions = np.arange(800)
    streams = [ql.Stream(positions % 50, times=positions // 7 + 10 * author) for author in range(3)]
    (found,) = check_finished_sums(streams, np.arange(3), np.arange(3), costs_apart=[np.inf])
    assert found.finished.sum() == 6


@pytest.mark.parametrize("order", [[0, 1, 2, 3, 4, 5], [1, 2, 0, 4, 3, 5], [2, 4, 0, 1, 3, 5]])
def test_cliques_that_overlap_become_one(order):
    first, second, third, fourth, unshared = np.arange(500).reshape(5, 100)
    passages = [[first], [first, second], [second, third], [third, fourth], [fourth], [unshared]]
    texts = [np.concatenate(passages[index]) for index in order]
    streams = [ql.Stream(text, np.full(len(text), time)) for time, text in enumerate(texts)]
    (found,) = check_finished_sums(streams, np.arange(6), np.arange(6), costs_apart=[10])
    assert not found.finished[:5, :5].any()
    assert found.finished[5, :5].all()


@pytest.mark.parametrize("seed", range(4))
def test_one_pair_with_repeats(seed):
    rng = np.random.default_rng(seed)
    finished = 0
    for _ in range(15):
        corpus = Corpus.of(streams_with_repeats(rng, 2, longest=600))
        itself = corpus.text(0).by_position()
        for target, source in ((corpus.text(0), corpus.text(1)), (itself, itself)):
            expected = plain_lengths(target, source)
            found = np.full(len(target.words), UNWRITTEN, dtype=np.int32)
            assert Automaton(source).walk(target, found) == expected.sum()
            assert (found == expected).all()

            found[:] = UNWRITTEN
            total = searched(corpus, target, source, found)
            if total is not None:
                finished += 1
                assert total == expected.sum()
                assert (found == expected).all()
    assert finished > 10


@pytest.mark.parametrize("lag", [5000, 10**6])
def test_the_index_compares_a_copied_passage_once(lag):
    words = np.random.default_rng(0).integers(1000, size=20_000)
    times = np.arange(20_000)
    corpus = Corpus.of([ql.Stream(words, times + lag), ql.Stream(words, times)])
    found = np.empty(len(words), dtype=np.int32)
    assert searched(corpus, corpus.text(0), corpus.text(1), found) is not None
    assert (found == np.minimum(lag, len(words) - times)).all()


def test_the_index_keeps_apart_matches_that_it_files_together():
    passage = np.arange(300)
    words = np.concatenate((passage[:40], np.full(REMEMBERED - 40, 999), passage))
    target = ql.Stream(words, times=np.ones(len(words), int))
    source = ql.Stream(passage, times=np.zeros(300, int))
    corpus = Corpus.of([target, source])
    found = np.empty(len(words), dtype=np.int32)
    assert searched(corpus, corpus.text(0), corpus.text(1), found) is not None
    assert (found == plain_lengths(corpus.text(0), corpus.text(1))).all()


def test_the_index_gives_up_on_one_repeated_word():
    stream = ql.Stream([0] * 20_000)
    corpus = Corpus.of([stream, stream])
    found = np.empty(20_000, dtype=np.int32)
    assert searched(corpus, corpus.text(0), corpus.text(1), found) is None


@pytest.fixture
def matcher():
    """Forty authors. Two only ever say one word, one goes round in a loop, and one copies another later."""
    words = np.random.default_rng(0).zipf(1.5, size=(40, 6000)) % 1000
    times = np.tile(np.arange(6000) // 3, (40, 1))
    words[3] = 1
    words[4] = 1
    words[9] = np.resize(words[9, :20], 6000)
    words[21] = words[20]
    times[21] += 2000
    return Matcher([ql.Stream(words[author], times[author]) for author in range(40)])


def test_only_the_pairs_of_repetitive_authors_are_matched_one_by_one(matcher, monkeypatch):
    matched_apart = []
    against = matcher.against

    def recording_against(source, targets):
        matched_apart.extend(targets)
        return against(source, targets)

    monkeypatch.setattr(matcher, "against", recording_against)
    targets, sources = all_pairs(40)
    progress = []
    matcher.sums(targets, sources, detailed=True, progress=progress.append)
    assert 0 < len(matched_apart) <= 8  # two pairs each way, and their four targets against themselves
    assert sum(progress) == len(targets)


def test_sums_are_exact_when_some_pairs_are_matched_one_by_one(matcher):
    targets, sources = all_pairs(40)
    sums = matcher.sums(targets, sources, detailed=True)
    own = [matcher.lengths(text, text) for text in range(40)]
    assert [matcher.own_sum(text) for text in range(40)] == [lengths.sum() for lengths in own]
    for pair, (target, source) in enumerate(zip(targets, sources, strict=True)):
        lengths = matcher.lengths(target, source)
        assert sums.total[pair] == lengths.sum()
        assert sums.beyond_own[pair] == np.maximum(lengths - own[target], 0).sum()
        assert sums.matched[pair] == np.count_nonzero(lengths)
