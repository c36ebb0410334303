"""Finding quotes inside messages."""

from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import awkward_streams, offers_of, outside_file, summary_of

import quoterlib as ql
from quoterlib.conversations.quotes import fresh
from quoterlib.conversations.quotes.offers import NO_ECHO, THE_STOCK
from quoterlib.conversations.quotes.repeats import SHORT
from quoterlib.conversations.quotes.timeline import timeline_of

WORDS = np.arange(1, 3001) ** -1.05 / (np.arange(1, 3001) ** -1.05).sum()


def chat(seed, messages=1500, authors="abcdef"):
    rng = np.random.default_rng(seed)
    return [
        (str(rng.choice(list(authors))), rng.choice(3000, rng.integers(3, 15), p=WORDS).tolist())
        for _ in range(messages)
    ]


def streams_of(messages):
    spoken = {}
    for time, (author, words) in enumerate(messages):
        spoken.setdefault(author, []).extend((word, time) for word in words)
    return {name: ql.Stream(*zip(*each, strict=True)) for name, each in sorted(spoken.items())}


def links(messages):
    pairs = ql.find_quotes(streams_of(messages)).pairs
    return set((pairs["source"] + pairs["target"])[pairs["p_adjusted"] <= 0.05])


def test_offers_are_real_occurrences_in_the_strict_past():
    rng = np.random.default_rng(1)
    checked = 0
    for _ in range(60):
        streams = [each for each in awkward_streams(rng, 5, longest=25) if len(each)]
        if len(streams) < 2:
            continue
        timeline = timeline_of(streams)
        words = timeline.words.tolist()
        times = np.concatenate([stream.times for stream in streams])
        authors = timeline.authors[timeline.post_of]
        offers = offers_of(timeline)
        ends = np.repeat(np.arange(len(words)), np.diff(offers.firsts)) + 1
        for end, length, source, slot, chance, origin in zip(ends, *offers[1:], strict=True):
            passage = words[end - length : end]
            assert timeline.post_of[end - length] == timeline.post_of[end - 1]
            if source != THE_STOCK:
                past = np.flatnonzero((authors == source) & (times < times[end - 1])).tolist()
                assert {origin, origin + length - 1} <= set(past)
                assert words[origin : origin + length] == passage
                count = sum(words[at : at + length] == passage for at in past if at + length - 1 in past)
                assert slot != NO_ECHO or length > SHORT or chance == pytest.approx(count / len(past))
                checked += 1
    assert checked > 1000


def test_the_counts_for_fresh_words_leave_out_the_surroundings():
    messages = [(author, [word % 25 for word in words[:3]]) for author, words in chat(2, 120)]
    timeline = timeline_of(list(streams_of(messages).values()))
    counts = fresh.count_outside_surroundings(timeline)
    words = timeline.words
    ticks = timeline.ticks[timeline.post_of]
    authors = timeline.authors[timeline.post_of]
    before = np.where(np.diff(timeline.post_of, prepend=-1), -1, np.roll(words, 1))
    for at in range(len(words)):
        is_far = abs(ticks - ticks[at]) > 30
        after = Counter(words[is_far & (before == before[at])])
        is_own = is_far & (authors == authors[at])
        by_author = (is_own & (words == words[at])).sum()
        expected = (by_author, is_own.sum(), after[words[at]], after.total(), len(after))
        assert tuple(each[at] for each in counts[1:]) == expected
        overall = ((is_far & (words == words[at])).sum() + 0.5) / (is_far.sum() + 0.5 * (words.max() + 1))
        assert counts.overall[at] == pytest.approx(overall)


def test_on_a_fork_the_listeners_are_not_linked():
    """Both take from the same few recent messages, so they often share a passage."""
    messages, rng, heard = chat(3), np.random.default_rng(3), []
    for author, words in messages:
        if author == "a":
            heard = words
        elif author in "bc" and rng.random() < 0.5:
            words[1:1] = heard[:5]
    assert links(messages) == {"ab", "ac"}


def test_habits_make_no_link():
    messages, signature = chat(4), list(range(4000, 4030))
    for at, (author, words) in enumerate(messages):
        if at % 150 < 8:  # a round of greetings each morning
            words[:0] = [5000, 5001, 5002, 5003]
        if author in "ab":  # two colleagues' footer
            words += [*signature, ord(author)]
    messages[::10] = [("bot", list(range(6000, 6020)))] * 150
    assert links(messages) == set()


@pytest.mark.parametrize(
    "repetitive",
    [
        lambda size: [("bot", list(range(20)))] * size,
        lambda size: [("ab"[at % 2], list(range(20))) for at in range(size)],
        lambda size: [(author, [7] * size) for author in "abc"],
        lambda size: [(author, list(range(size))) for author in "abc"],
    ],
)
def test_repetition_is_not_quadratic(repetitive):
    def offers(size):
        streams = streams_of(chat(5, 12) + repetitive(size))
        return len(offers_of(timeline_of(list(streams.values()))).lengths)

    assert offers(800) < 5 * offers(200)


def test_a_copied_paragraph_is_one_passage():
    messages, paragraph = chat(6, 400), np.random.default_rng(0).choice(3000, 300, p=WORDS).tolist()
    messages[50], messages[300] = ("a", [9001, *paragraph, 9002]), ("b", [9003, 9004, *paragraph[20:], 9005])
    streams = streams_of(messages)
    found = ql.find_quotes(streams)
    (row,) = found.passages.query("length > 8").itertuples()
    assert (row.target, row.source, row.length, row.target_time, row.source_time) == ("b", "a", 280, 300, 50)
    for name, start in (("a", row.source_start), ("b", row.target_start)):
        assert streams[name].words[start : start + 280].tolist() == paragraph[20:]
    pair = found.pairs.set_index(["target", "source"]).loc["b", "a"]
    assert row.text == " ".join(map(str, paragraph[20:]))
    assert row.probability > 0.99
    assert pair["p_adjusted"] == 1  # one message carries no flow
    assert pair[["quotes", "words"]].tolist() == pytest.approx([1, 280], abs=2)
    assert pair["share"] == pair["words"] / len(streams["b"])


def test_equal_times_are_not_past():
    streams = {name: ql.Stream(range(20), [time] * 20) for name, time in (("a", 1), ("b", 1))} | {
        "c": ql.Stream([])
    }
    found = ql.find_quotes(streams, pairs="all")
    assert len(found.pairs) == 6
    assert found.passages.empty and (found.pairs["quotes"] == 0).all() and found.pairs["p"].isna().all()


def test_passages_never_overlap_and_names_make_no_difference():
    graph = nx.DiGraph([(0, 1, {"q": 0.4}), (1, 2, {"q": 0.4}), (0, 2, {"q": 0.2})])
    streams = ql.simulate(graph, turns=300, seed=1, length=ql.Poisson(6), vocabulary=ql.Zipf(5000, 1))
    streams = {name: ql.Stream(each.words, each.times // 5) for name, each in streams.items()}
    found, backwards = ql.find_quotes(streams), ql.find_quotes(dict(reversed(streams.items())))
    for _, rows in found.passages.groupby("target"):
        assert (np.diff(rows["target_start"]) >= rows["length"][:-1]).all() and len(rows) > 50
    pd.testing.assert_frame_equal(found.pairs, backwards.pairs, rtol=1e-3, atol=1e-6)


def test_recovery_from_a_config():
    ring = {
        "topology": {"kind": "erdos_renyi", "n": 12, "mean_degree": 2, "directed": True},
        "realizations": 2,
    }
    ring |= {"quoting": {"kind": "shared", "q": 0.5}, "pairs": "all", "recovery": "quotes"}
    assert summary_of(ring, "recovery.csv")["auc_mean"][0] > 0.97


def test_quotes_planted_in_real_chat():
    outside_file("data/irc/regulars.csv")
    from benchmarks.quote_trials import copied_words, planted, ranking

    trial = planted(0.3, 0)
    found = ql.find_quotes(trial.streams, pairs="all")
    assert ranking(*trial.on_pairs(found.pairs.set_index(["target", "source"])["quotes"]))[0] > 0.99
    assert min(copied_words(trial, found.passages)) > 0.85
