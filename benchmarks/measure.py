"""Inputs, clocks and memory readings that the benchmarks share.

`kernel_timer` imports this module with the last release's quoterlib, so it uses only what that offers too.
"""

import multiprocessing
import os
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

import quoterlib as ql
from quoterlib.arrays import Array

PROJECT = Path(__file__).resolve().parent.parent
PAPER_CONFIG = PROJECT / "config" / "config.yaml"
OUTPUT = PROJECT / "results" / "benchmarks"

# Published data that the project does not ship.
OUTSIDE_DATA = Path(os.environ.get("QUOTER_DATA", PROJECT.parent / "shared")) / "data"
APOLLO = OUTSIDE_DATA / "apollo13-flight-director.json"
OTHELLO = OUTSIDE_DATA / "othello.csv"

CHAT_VOCABULARY = 50_000
CHAT_EXPONENT = 1.05

Row = list[object]


class Text(NamedTuple):
    """An author's text as plain arrays, so that making a Stream of it is part of the work that is timed."""

    words: Array
    times: Array


def texts_of(streams: dict[Any, ql.Stream]) -> list[Text]:
    return [Text(stream.words, stream.times) for stream in streams.values()]


def zipf_texts(count: int, words: int) -> list[Text]:
    """Unrelated Zipf(1000, 1.5) texts, whose authors take turns to write three words."""
    streams = ql.simulate(nx.empty_graph(count), turns=words // 3, seed=1, length=ql.Constant(3))
    return texts_of(streams)


def planted_network(nodes: int, degree: float) -> nx.DiGraph:
    """Figure 9's directed ER network, with its random q."""
    graph = nx.gnp_random_graph(nodes, degree / (nodes - 1), seed=1, directed=True)
    rng = np.random.default_rng(1)
    for node in graph:
        # The last share belongs to no edge: it is the chance that the node writes new words.
        draws = rng.random(graph.in_degree(node) + 1)
        shares = draws / draws.sum()
        q_by_edge = dict(zip(graph.in_edges(node), shares, strict=False))
        nx.set_edge_attributes(graph, q_by_edge, "q")
    return graph


def figure_9_streams(graph: nx.DiGraph, seed: int = 1) -> dict[Any, ql.Stream]:
    """A run of the model on figure 9's schedule, which gives each node about 15,000 words."""
    return ql.simulate(graph, turns=5000, seed=seed, order="random", initial_words=200)


def chat_messages(rng: np.random.Generator, spellings: list[str], count: int) -> list[Array]:
    """The words of `count` messages, about ten in each. `spellings` is a Zipf vocabulary in order of rank."""
    weights = np.arange(1, len(spellings) + 1) ** -CHAT_EXPONENT
    ends = np.cumsum(rng.poisson(9, count) + 1)
    words = rng.choice(np.array(spellings, dtype=object), ends[-1], p=weights / weights.sum())
    return np.split(words, ends[:-1])


def median_seconds(work: Callable[[], object], repeats: int) -> float:
    """The median processor time, after a first call that loads the kernels."""
    work()
    times = []
    for _ in range(repeats):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return statistics.median(times)


def mean_seconds(work: Callable[[], object], least: float = 1) -> float:
    """The mean processor time over calls for at least `least` seconds, after one that loads the kernels."""
    work()
    calls = 0
    started = time.process_time()
    while (seconds := time.process_time() - started) < least:
        work()
        calls += 1
    return seconds / calls


def in_fresh_process(function: Callable[..., Any], *arguments: Any) -> Any:
    """The function's result from a new process, so that a peak of memory belongs to this work alone."""
    with ProcessPoolExecutor(max_workers=1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def peak_bytes() -> int:
    """The most memory that this process has used. Linux only."""
    return _bytes_in_status("VmHWM")


def present_bytes() -> int:
    """The memory that this process is using. Linux only."""
    return _bytes_in_status("VmRSS")


def _bytes_in_status(field: str) -> int:
    status = Path("/proc/self/status").read_text()
    _, _, after_field = status.partition(f"{field}:")
    kilobytes = int(after_field.split()[0])
    return 1024 * kilobytes


def report(name: str, header: str, rows: list[Row]) -> None:
    """Prints a table, and saves it for `make gallery` to take into the manual."""
    table = pd.DataFrame(rows, columns=header.split(" | "))
    OUTPUT.mkdir(parents=True, exist_ok=True)
    table.to_csv(OUTPUT / f"{name}.csv", index=False)
    print(f"\n{table.to_string(index=False)}", flush=True)
