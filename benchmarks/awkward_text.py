"""Inputs that could be slow, timed against ordinary text of the same size."""

import statistics
from collections.abc import Callable, Iterator
from functools import partial

import networkx as nx
import numpy as np

import quoterlib as ql
from benchmarks.against_peers import our_lengths, our_matrix
from benchmarks.measure import Text, median_seconds, report, texts_of, zipf_texts
from quoterlib.arrays import Array

ROUNDS = 5

Case = tuple[str, list[Text]]  # a name, and each author's text


def run() -> None:
    pair = _slowdowns(_match_one_pair, zipf_texts(2, 300_000))
    matrix = _slowdowns(our_matrix, zipf_texts(100, 15_000))
    report(
        "awkward",
        "text, as time against ordinary text | one pair, 300,000 words | all pairs, 100 × 15,000 words",
        [[name, f"{pair[name]:.1f}×", f"{matrix[name]:.1f}×"] for name in pair],
    )


def _match_one_pair(texts: list[Text]) -> object:
    source, target = texts
    return our_lengths(target, source)


def _slowdowns(work: Callable[[list[Text]], object], ordinary: list[Text]) -> dict[str, float]:
    """For each kind of awkward text, the median of its time over the ordinary text's.

    The two take turns, so that a drift in the machine's speed affects both.
    """
    slowdowns = {}
    for name, awkward in _awkward_texts(ordinary):
        ratios = []
        for _ in range(ROUNDS):
            awkward_seconds = median_seconds(partial(work, awkward), repeats=1)
            ordinary_seconds = median_seconds(partial(work, ordinary), repeats=1)
            ratios.append(awkward_seconds / ordinary_seconds)
        slowdowns[name] = statistics.median(ratios)
    return slowdowns


def _awkward_texts(ordinary: list[Text]) -> Iterator[Case]:
    """Each case has as many authors as the ordinary texts, and about as many words."""
    yield from _with_other_words(ordinary)
    yield from _copied_whole(ordinary)
    yield from _heavily_quoted(authors=len(ordinary), words=len(ordinary[0].words))


def _with_other_words(ordinary: list[Text]) -> Iterator[Case]:
    """Cases that keep the ordinary times."""
    rng = np.random.default_rng(1)
    first = ordinary[0].words
    size = len(first)
    positions = np.arange(size)
    one_word = np.zeros(size, dtype=int)

    def pasted(passage: Array, author: int) -> Array:
        """The author's ordinary words, with the passage written over them at a random place."""
        words = ordinary[author].words.copy()
        start = rng.integers(size - len(passage))
        words[start : start + len(passage)] = passage
        return words

    # Each takes an author's number, and gives that author's words.
    writers: dict[str, Callable[[int], Array]] = {
        "one repeated word": lambda _: one_word,
        "periodic, period 7": lambda _: positions % 7,
        "identical, written in step": lambda _: first,
        "z = 2": lambda _: rng.integers(2, size=size),
        "all words distinct": lambda author: positions + author * size,
        "one author in ten repeats one word": lambda author: (
            ordinary[author].words if author % 10 else one_word
        ),
        "all share a passage of 1,000 words": partial(pasted, first[:1000]),
        "all share a passage of 3,000 words": partial(pasted, first[:3000]),
        "all have a run of one word, a tenth of the text": partial(pasted, one_word[: size // 10]),
        "z = 2, with one word 98% of the text": lambda _: (rng.random(size) > 0.98).astype(int),
    }
    for name, words_of in writers.items():
        yield name, [Text(words_of(author), text.times) for author, text in enumerate(ordinary)]


def _copied_whole(ordinary: list[Text]) -> Iterator[Case]:
    """Cases in which a text is written again once it is finished."""
    first = ordinary[0].words
    size = len(first)
    in_a_row = [Text(first, times=np.arange(size) + author * size) for author in range(len(ordinary))]
    yield "identical, one after another", in_a_row

    originals = ordinary[: len(ordinary) // 2]
    copies = [Text(text.words, times=text.times + text.times[-1]) for text in originals]
    yield "half the authors each copy one other", originals + copies


def _heavily_quoted(authors: int, words: int) -> Iterator[Case]:
    """Runs of the model on a complete graph, with quote probability q and posts of λ words."""

    def simulated(q: float, length: int) -> list[Text]:
        graph = nx.complete_graph(authors, nx.DiGraph)
        nx.set_edge_attributes(graph, q / (authors - 1), "q")
        streams = ql.simulate(
            graph, turns=words // length, seed=1, order="random", length=ql.Constant(length)
        )
        return texts_of(streams)

    yield "q = 1 on a complete graph", simulated(q=1, length=3)
    for length in (30, 300):
        yield f"q = 0.9 on a complete graph, λ = {length}", simulated(q=0.9, length=length)
