"""Our time beside the peers' on the same input, once both have given the same match lengths."""

import json
import subprocess
import tempfile
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from statistics import median_low
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

import quoterlib as ql
from benchmarks.measure import OUTPUT, OUTSIDE_DATA, PROJECT, Text, mean_seconds, report, zipf_texts
from quoterlib.pipeline.plan import Plan

PEER_PYTHON = PROJECT / ".venv-peers" / "bin" / "python"
SAMPLED_PAIRS = 40
ROUNDS = 5
PATIENCE = 60  # seconds of the peer's time, after which no round starts
NINE_FIGURES = ("trace", "link", "link_diversity", "chain", "fork", "erdos_renyi", "barabasi_albert")


class Comparison(NamedTuple):
    name: str
    rounds: list[tuple[float, float]]  # the peer's seconds and ours, by rising ratio

    @property
    def peer(self) -> float:
        return median_low(seconds for seconds, _ in self.rounds)

    def cells(self) -> list[object]:
        peer, ours = self.rounds[(len(self.rounds) - 1) // 2]
        ratios = [f"{a / b:,.0f}" for a, b in self.rounds]
        spread = f"{ratios[0]} to {ratios[-1]}" if len(ratios) > 1 else "one round"
        shown = f"{peer:,.3f}" if peer < 100 else f"{peer:,.0f}"
        return [
            self.name,
            shown,
            f"{ours:.3g}" if ours < 100 else f"{ours:,.0f}",
            f"{peer / ours:,.0f}×",
            spread,
        ]


def ask_peer(task: str, **inputs: Any) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "exchange.npz")
        np.savez(path, **inputs)
        subprocess.run([PEER_PYTHON, PROJECT / "benchmarks" / "peer.py", task, path], check=True, cwd=folder)
        return dict(np.load(path))


def our_lengths(target: Text, source: Text) -> Any:
    return ql.match_lengths(ql.Stream(*target), ql.Stream(*source))


def our_matrix(texts: Sequence[Text]) -> Any:
    return ql.cross_entropy_matrix({index: ql.Stream(*text) for index, text in enumerate(texts)})


def peer_seconds(pairs: Sequence[tuple[Text, Text]]) -> float:
    """The peer is given each word's past ready made, and leaves out the positions where it is empty."""
    inputs, ours = dict[str, Any](), []
    for index, (target, source) in enumerate(pairs):
        past = np.searchsorted(source[1], target[1])
        inputs |= {f"target{index}": target[0], f"source{index}": source[0], f"past{index}": past}
        ours.append(our_lengths(target, source)[past > 0])
    answer = ask_peer("match", **inputs)
    if not np.array_equal(answer["lengths"], np.concatenate(ours)):
        raise SystemExit("The peer's match lengths differ from ours, so the times would mean nothing.")
    return float(answer["seconds"])


def in_turns(name: str, theirs: Callable[[], float], ours: Callable[[], object]) -> Comparison:
    """A shared machine changes speed within seconds, so the two sides take turns."""
    rounds: list[tuple[float, float]] = []
    while len(rounds) < ROUNDS and sum(seconds for seconds, _ in rounds) < PATIENCE:
        rounds.append((theirs(), mean_seconds(ours)))
    return Comparison(name, sorted(rounds, key=lambda pair: pair[0] / pair[1]))


def run() -> None:
    pairs = {words: _one_pair(words) for words in (3000, 30_000, 300_000, 3_000_000)}
    matrix, (simulation, words_written) = _all_pairs(), _simulation()
    rows = [*pairs.values(), matrix, simulation, *_real_text()]
    rows += _nine_figures(matrix.peer / 15_000 / 9900, simulation.peer / words_written)
    report("peers", "work | peer (s) | ours (s) | ratio | range", [row.cells() for row in rows])
    peer_by_size = {words: row.peer / words for words, row in pairs.items()}
    (OUTPUT / "peer_by_size.json").write_text(json.dumps(peer_by_size))


def _one_pair(words: int) -> Comparison:
    source, target = zipf_texts(2, words)
    repeats = max(90_000 // words, 1)
    return in_turns(
        f"one pair, {words:,} words",
        lambda: peer_seconds([(target, source)] * repeats) / repeats,
        partial(our_lengths, target, source),
    )


def _all_pairs() -> Comparison:
    texts = zipf_texts(100, 15_000)
    sample = [(texts[index], texts[99 - index]) for index in range(SAMPLED_PAIRS)]
    matrix = our_matrix(texts)
    for index, pair in enumerate(sample):  # ties the matrix to the lengths that the peer confirms
        np.testing.assert_allclose(
            matrix.iloc[index, 99 - index], 15_000 * np.log2(15_000) / our_lengths(*pair).sum()
        )
    name = "all pairs, 100 × 15,000 words (peer projected)"
    timed = in_turns(name, partial(peer_seconds, sample), partial(our_matrix, texts))
    return Comparison(name, [(theirs * 9900 / SAMPLED_PAIRS, ours) for theirs, ours in timed.rounds])


def _simulation() -> tuple[Comparison, float]:
    """Also returns the number of words that the peer wrote."""
    graph, words = nx.gnp_random_graph(100, 10 / 99, seed=1, directed=True), []
    nx.set_edge_attributes(graph, {(u, v): 0.5 / graph.in_degree(v) for u, v in graph.edges}, "q")

    def theirs() -> float:
        answer = ask_peer("simulate", nodes=100, edges=np.array(graph.edges), q=0.5, turns=1000)
        words.append(float(answer["words"]))
        return float(answer["seconds"])

    ours = partial(ql.simulate, graph, turns=1000, seed=1, order="random", initial_words=20)
    return in_turns("simulation, 100 nodes × 1000 turns", theirs, ours), float(np.mean(words))


def _real_text() -> list[Comparison]:
    rows = []
    for name, file in (("Apollo 13", "apollo13-flight-director.json"), ("Othello", "othello.csv")):
        if (OUTSIDE_DATA / file).exists():
            with warnings.catch_warnings(action="ignore"):
                streams = ql.read_streams(
                    OUTSIDE_DATA / file, missing_time="previous", min_words=1000
                ).values()
            words = np.unique(np.concatenate([stream.words for stream in streams]))
            texts = [(np.searchsorted(words, stream.words), stream.times) for stream in streams]
            pairs = [(a, b) for a in texts for b in texts if a is not b and a[1][-1] > b[1][0]]
            work = f"{name}, all pairs of {len(texts)} speakers"
            rows.append(in_turns(work, partial(peer_seconds, pairs), partial(our_matrix, texts)))
    return rows


def _nine_figures(peer_per_length: float, peer_per_word: float) -> list[Comparison]:
    """The peers get the same distinct texts and pairs as we do. Our side is a whole default run."""
    if not (OUTPUT / "full_run.csv").exists():
        return []
    plan, lengths, words = Plan.of_files([PROJECT / "config" / "config.yaml"]), 0.0, 0.0
    for built in map(plan.built.__getitem__, NINE_FIGURES):
        study = built.study
        for family, size in zip(study.families, built.sizes, strict=True):
            lengths += study.realizations(family) * size.pairs * size.target_words
            words += study.realizations(family) * size.words
    ours = pd.read_csv(OUTPUT / "full_run.csv")["CPU time (s)"].item()
    name = f"the nine figures: {lengths:.1e} match lengths, {words:.1e} words (peers projected)"
    return [Comparison(name, [(lengths * peer_per_length + words * peer_per_word, ours)])]
