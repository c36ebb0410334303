"""How often the rotation test flags a pair on real text, and how often the fit's intervals are right."""

import warnings
from typing import Any

import networkx as nx
import numpy as np

import quoterlib as ql
from benchmarks.measure import APOLLO, OTHELLO, Row, figure_9_streams, planted_network, report
from quoterlib.arrays import Array

TRIALS = 200
WINDOW = 50
SHUFFLES = 99
QUOTE_LENGTH = 3

INTERVAL_LEVELS = (0.8, 0.95)


def detection() -> None:
    """The share of trials in which the test finds a flow, as more quotes of the source are planted.

    The source is Apollo 13's FLIGHT. The target has CAPCOM's times, and words from a random stretch of
    Othello. So the two keep the rhythm of a real conversation, and the planted quotes are the only flow.
    """
    if not (APOLLO.exists() and OTHELLO.exists()):
        print("\nThe rate of detection needs the Apollo 13 and Othello files under QUOTER_DATA/data.")
        return
    with warnings.catch_warnings(action="ignore"):
        apollo = ql.read_streams(APOLLO, missing_time="previous")
        othello = ql.read_streams(OTHELLO, missing_time="previous")
    source = apollo["FLIGHT"]
    times = apollo["CAPCOM"].times
    play = _words_in_order(othello)

    rows: list[Row] = []
    for chance in (0, 0.02, 0.05, 0.1, 0.2):
        flagged = 0
        quotes = 0
        for trial in range(TRIALS):
            rng = np.random.default_rng([trial, int(100 * chance)])
            words = np.roll(play, rng.integers(len(play)))[: len(times)]
            quotes += _plant_quotes(words, times, source, chance, rng)
            if _p_value(ql.Stream(words, times), source, seed=trial) <= 0.05:
                flagged += 1
        rows.append([f"{chance:.0%}", f"{quotes / TRIALS:.0f}", f"{flagged / TRIALS:.1%}"])
    header = f"chance that a post quotes | quotes in the text | trials of {TRIALS} with p ≤ 0.05"
    report("detection", header, rows)


def _words_in_order(streams: dict[Any, ql.Stream]) -> Array:
    """Everyone's words as one text, in the order in which they were spoken."""
    times = np.concatenate([stream.times for stream in streams.values()])
    words = np.concatenate([stream.words for stream in streams.values()])
    return words[np.argsort(times, kind="stable")]


def _plant_quotes(
    words: Array, times: Array, source: ql.Stream, chance: float, rng: np.random.Generator
) -> int:
    """Writes quotes from the source's latest words over the starts of posts. Returns how many."""
    post_times, starts, lengths = np.unique(times, return_index=True, return_counts=True)
    pasts = np.searchsorted(source.times, post_times)  # the source's number of words before each post
    can_quote = (lengths >= QUOTE_LENGTH) & (pasts >= WINDOW)
    chosen = (rng.random(len(starts)) < chance) & can_quote
    quotable = source.words
    for start, past in zip(starts[chosen], pasts[chosen], strict=True):
        origin = past - rng.integers(QUOTE_LENGTH, WINDOW + 1)
        words[start : start + QUOTE_LENGTH] = quotable[origin : origin + QUOTE_LENGTH]
    return int(chosen.sum())


def _p_value(target: ql.Stream, source: ql.Stream, seed: int) -> float:
    streams = {"target": target, "source": source}
    with warnings.catch_warnings(action="ignore"):
        table = ql.flow_table(streams, window=WINDOW, shuffles=SHUFFLES, seed=seed)
    return float(table["p"][0])


def coverage() -> None:
    """The share of the fit's intervals that hold the true q, on figure 9's networks."""
    rows: list[Row] = []
    for degree in (4, 10, 20):
        graph = planted_network(100, degree)
        true_q = nx.to_numpy_array(graph, weight="q").T  # a row for each target, as in the fit
        covered = [_covered(graph, true_q, seed) for seed in range(3)]
        shares_by_level = np.mean(covered, axis=0)

        edges = true_q > 0
        non_edges = (true_q == 0) & ~np.eye(len(true_q), dtype=bool)
        row: Row = [degree]
        for pairs in (edges, non_edges):
            row += [f"{shares[pairs].mean():.1%}" for shares in shares_by_level]
        rows.append(row)
    report("coverage", "mean degree | edges, 80% | edges, 95% | non-edges, 80% | non-edges, 95%", rows)


def _covered(graph: nx.DiGraph, true_q: Array, seed: int) -> list[Array]:
    """For each level, whether each pair's interval holds its true q, in one run of the model."""
    fit = ql.fit_model(figure_9_streams(graph, seed))
    covered = []
    for level in INTERVAL_LEVELS:
        low, high = fit.intervals(level)
        covered.append((low <= true_q) & (true_q <= high))
    return covered
