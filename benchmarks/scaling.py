"""Time and memory against the size of the input, and on inputs that could be slow."""

import json
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.figure import Figure

import quoterlib as ql
from benchmarks.against_peers import our_lengths, our_matrix
from benchmarks.measure import (
    OUTPUT,
    Text,
    in_fresh_process,
    memory_bytes,
    print_table,
    seconds_of,
    zipf_texts,
)
from quoterlib.plotting import style

SIZES = (3000, 30_000, 300_000, 3_000_000, 30_000_000)


def _one_size(words: int) -> tuple[float, float]:
    """Seconds a target word, and the peak's bytes a word of input, which includes the two Streams."""
    for size in (3000, 300_000):
        our_lengths(*zipf_texts(2, size))
    texts = in_fresh_process(zipf_texts, 2, words)
    before, started = memory_bytes("VmRSS"), time.process_time()
    our_lengths(*texts)
    seconds, peak = time.process_time() - started, memory_bytes() - before
    return (seconds if words > 3e6 else seconds_of(partial(our_lengths, *texts))) / words, peak / (2 * words)


def sizes() -> None:
    measured = [in_fresh_process(_one_size, words) for words in SIZES]
    times = [seconds for seconds, _ in measured]
    print_table(
        "words in each text | ns a word | against a tenth of the words | bytes a word of input",
        [
            [
                f"{words:,}",
                f"{seconds * 1e9:.0f}",
                f"{seconds / times[at - 1]:.2f}×" if at else "",
                f"{peak:.0f}" if words >= 3e6 else "",
            ]
            for at, (words, (seconds, peak)) in enumerate(zip(SIZES, measured, strict=True))
        ],
    )
    with style.styled():
        figure = Figure(figsize=(style.COLUMN_WIDTH, 2.6))
        axes = figure.subplots()
        if (OUTPUT / "peer_by_size.json").exists():
            peer = {
                int(words): each
                for words, each in json.loads((OUTPUT / "peer_by_size.json").read_text()).items()
            }
            axes.loglog(
                list(peer),
                [words * each for words, each in peer.items()],
                "s-",
                color=style.ORANGE,
                label="ProcessEntropy",
            )
        axes.loglog(SIZES, np.multiply(SIZES, times), "o-", color=style.BLUE, label="quoterlib")
        axes.set(xlabel="length of each text (words)", ylabel="time for one pair (s)")
        axes.legend(loc="upper left")
        style.save(figure, OUTPUT / "time_against_size.png")


def _awkward_texts(count: int, words: int) -> dict[str, list[Text]]:
    ordinary, rng = zipf_texts(count, words), np.random.default_rng(1)
    kinds: dict[str, Callable[[int], Any]] = {
        "ordinary": lambda index: ordinary[index][0],
        "one repeated word": lambda _: np.zeros(words, dtype=int),
        "periodic, period 7": lambda _: np.arange(words) % 7,
        "identical, written in step": lambda _: ordinary[0][0],
        "z = 2": lambda _: rng.integers(2, size=words),
        "all words distinct": lambda index: np.arange(words) + index * words,
    }
    texts = {
        name: [(make(index), ordinary[index][1]) for index in range(count)] for name, make in kinds.items()
    }
    texts["identical, one after another"] = [
        (ordinary[0][0], np.arange(words) + index * words) for index in range(count)
    ]
    graph = nx.complete_graph(count, nx.DiGraph)
    nx.set_edge_attributes(graph, 1 / (count - 1), "q")
    quoted = ql.simulate(graph, turns=words // 3, seed=1, order="random").values()
    return texts | {"q = 1 on a complete graph": [(stream.words, stream.times) for stream in quoted]}


def awkward_inputs() -> None:
    pair = {
        name: seconds_of(partial(our_lengths, *texts[::-1]), 3)
        for name, texts in _awkward_texts(2, 300_000).items()
    }
    matrix = {
        name: seconds_of(partial(our_matrix, texts), 1) for name, texts in _awkward_texts(100, 15_000).items()
    }
    print_table(
        "text, as time against ordinary text | one pair, 300,000 words | all pairs, 100 × 15,000 words",
        [
            [name, *(f"{each[name] / each['ordinary']:.1f}×" for each in (pair, matrix))]
            for name in pair
            if name != "ordinary"
        ],
    )
