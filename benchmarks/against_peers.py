"""Our time beside the peers' on the same input, once both have given the same match lengths.

The peers are ProcessEntropy, for match lengths, and quoter-model, for simulation. peer.py runs them.
"""

import subprocess
import tempfile
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from itertools import permutations
from pathlib import Path
from statistics import median_low
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

import quoterlib as ql
from benchmarks.measure import (
    APOLLO,
    OTHELLO,
    OUTPUT,
    PAPER_CONFIG,
    PROJECT,
    Row,
    Text,
    mean_seconds,
    report,
    zipf_texts,
)
from quoterlib.experiments.simulation import Simulator
from quoterlib.experiments.study import Family, Study
from quoterlib.pipeline.plan import Plan

PEER_PYTHON = PROJECT / ".venv-peers" / "bin" / "python"
PEER_SCRIPT = PROJECT / "benchmarks" / "peer.py"

ROUNDS = 5
PATIENCE = 60  # seconds of the peer's time, after which no round starts

PAIR_SIZES = (3000, 30_000, 300_000, 3_000_000)
MATRIX_AUTHORS = 100
MATRIX_WORDS = 15_000
MATRIX_PAIRS = MATRIX_AUTHORS * (MATRIX_AUTHORS - 1)
SAMPLED_PAIRS = 40
NINE_FIGURES = ("trace", "link", "link_diversity", "chain", "fork", "erdos_renyi", "barabasi_albert")


class Round(NamedTuple):
    """The seconds that each side took for the same work."""

    peer: float
    ours: float

    @property
    def ratio(self) -> float:
        return self.peer / self.ours


class Comparison(NamedTuple):
    name: str
    rounds: list[Round]  # by rising ratio

    @property
    def peer(self) -> float:
        """The peer's median time."""
        return median_low(each.peer for each in self.rounds)

    def cells(self) -> Row:
        """The round with the median ratio, and the range of the ratios."""
        middle = self.rounds[(len(self.rounds) - 1) // 2]
        peer = f"{middle.peer:,.3f}" if middle.peer < 100 else f"{middle.peer:,.0f}"
        ours = f"{middle.ours:.3g}" if middle.ours < 100 else f"{middle.ours:,.0f}"
        if len(self.rounds) > 1:
            spread = f"{self.rounds[0].ratio:,.0f} to {self.rounds[-1].ratio:,.0f}"
        else:
            spread = "one round"
        return [self.name, peer, ours, f"{middle.ratio:,.0f}×", spread]


def run() -> None:
    pairs = {words: _one_pair(words) for words in PAIR_SIZES}
    matrix = _all_pairs()
    simulation, words_written = _simulation()
    comparisons = [*pairs.values(), matrix, simulation, *_real_text()]
    comparisons += _nine_figures(
        peer_per_length=matrix.peer / MATRIX_WORDS / MATRIX_PAIRS,
        peer_per_word=simulation.peer / words_written,
    )
    report("peers", "work | peer (s) | ours (s) | ratio | range", [each.cells() for each in comparisons])


def our_lengths(target: Text, source: Text) -> Any:
    return ql.match_lengths(ql.Stream(*target), ql.Stream(*source))


def our_matrix(texts: Sequence[Text]) -> Any:
    return ql.cross_entropy_matrix({index: ql.Stream(*text) for index, text in enumerate(texts)})


def ask_peer(task: str, **inputs: Any) -> dict[str, Any]:
    """What peer.py answers. The inputs and the answer pass through one file."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "exchange.npz")
        np.savez(path, **inputs)
        subprocess.run([PEER_PYTHON, PEER_SCRIPT, task, path], check=True, cwd=folder)
        return dict(np.load(path))


def peer_seconds(pairs: Sequence[tuple[Text, Text]]) -> float:
    """The peer's time to match each target to its source. Stops if its match lengths are not ours.

    The peer is given each word's past ready made, and leaves out the positions where it is empty.
    """
    inputs: dict[str, Any] = {}
    ours = []
    for index, (target, source) in enumerate(pairs):
        past = np.searchsorted(source.times, target.times)
        inputs[f"target{index}"] = target.words
        inputs[f"source{index}"] = source.words
        inputs[f"past{index}"] = past
        ours.append(our_lengths(target, source)[past > 0])
    answer = ask_peer("match", **inputs)
    if not np.array_equal(answer["lengths"], np.concatenate(ours)):
        raise SystemExit("The peer's match lengths differ from ours, so the times would mean nothing.")
    return float(answer["seconds"])


def in_turns(name: str, time_peer: Callable[[], float], our_work: Callable[[], object]) -> Comparison:
    """Times both sides. A shared machine changes speed within seconds, so the two take turns."""
    rounds: list[Round] = []
    while len(rounds) < ROUNDS and sum(each.peer for each in rounds) < PATIENCE:
        rounds.append(Round(peer=time_peer(), ours=mean_seconds(our_work)))
    return Comparison(name, sorted(rounds, key=lambda each: each.ratio))


def _one_pair(words: int) -> Comparison:
    source, target = zipf_texts(2, words)
    repeats = max(90_000 // words, 1)  # one short pair is too quick to time
    return in_turns(
        f"one pair, {words:,} words",
        time_peer=lambda: peer_seconds([(target, source)] * repeats) / repeats,
        our_work=partial(our_lengths, target, source),
    )


def _all_pairs() -> Comparison:
    """The peer matches a sample of the pairs, and its time is scaled up to all of them."""
    texts = zipf_texts(MATRIX_AUTHORS, MATRIX_WORDS)
    matrix = our_matrix(texts)
    sample = []
    for target in range(SAMPLED_PAIRS):
        source = MATRIX_AUTHORS - 1 - target
        pair = (texts[target], texts[source])
        sample.append(pair)
        # This ties the matrix to the match lengths that the peer confirms.
        cross_entropy = MATRIX_WORDS * np.log2(MATRIX_WORDS) / our_lengths(*pair).sum()
        np.testing.assert_allclose(matrix.iloc[target, source], cross_entropy)

    name = f"all pairs, {MATRIX_AUTHORS} × {MATRIX_WORDS:,} words (peer projected)"
    timed = in_turns(name, time_peer=partial(peer_seconds, sample), our_work=partial(our_matrix, texts))
    projected = [
        Round(peer=each.peer * MATRIX_PAIRS / SAMPLED_PAIRS, ours=each.ours) for each in timed.rounds
    ]
    return Comparison(name, projected)


def _simulation() -> tuple[Comparison, float]:
    """The comparison, and the mean number of words that the peer wrote in a round."""
    graph = nx.gnp_random_graph(100, 10 / 99, seed=1, directed=True)
    q_by_edge = {(alter, ego): 0.5 / graph.in_degree(ego) for alter, ego in graph.edges}
    nx.set_edge_attributes(graph, q_by_edge, "q")
    words_written = []

    def time_peer() -> float:
        answer = ask_peer("simulate", nodes=100, edges=np.array(graph.edges), q=0.5, turns=1000)
        words_written.append(float(answer["words"]))
        return float(answer["seconds"])

    our_work = partial(ql.simulate, graph, turns=1000, seed=1, order="random", initial_words=20)
    comparison = in_turns("simulation, 100 nodes × 1000 turns", time_peer, our_work)
    return comparison, float(np.mean(words_written))


def _real_text() -> list[Comparison]:
    """A comparison for each real conversation that is on this machine."""
    comparisons = []
    for title, path in (("Apollo 13", APOLLO), ("Othello", OTHELLO)):
        if not path.exists():
            continue
        texts = _numbered_texts(path)
        pairs = [
            (target, source)
            for target, source in permutations(texts, 2)
            if target.times[-1] > source.times[0]  # otherwise the target has no past to match
        ]
        name = f"{title}, all pairs of {len(texts)} speakers"
        comparisons.append(
            in_turns(name, time_peer=partial(peer_seconds, pairs), our_work=partial(our_matrix, texts))
        )
    return comparisons


def _numbered_texts(path: Path) -> list[Text]:
    """The main speakers' texts, with a number in place of each word, as the peer needs."""
    with warnings.catch_warnings(action="ignore"):
        streams = ql.read_streams(path, missing_time="previous", min_words=1000).values()
    vocabulary = np.unique(np.concatenate([stream.words for stream in streams]))
    return [Text(np.searchsorted(vocabulary, stream.words), stream.times) for stream in streams]


def _nine_figures(peer_per_length: float, peer_per_word: float) -> list[Comparison]:
    """The peers' projected time for the paper, beside our whole default run, if that has been timed.

    The peers get the same distinct texts and pairs as we do.
    """
    full_run = OUTPUT / "full_run.csv"
    if not full_run.exists():
        return []
    plan = Plan.of_files([PAPER_CONFIG])
    lengths = 0.0
    words = 0.0
    for study_name in NINE_FIGURES:
        built = plan.built[study_name]
        for family, size in zip(built.study.families, built.sizes, strict=True):
            realizations = built.study.realizations(family)
            lengths += realizations * _distinct_pairs(built.study, family) * size.target_words
            words += realizations * size.words

    peer = lengths * peer_per_length + words * peer_per_word
    ours = pd.read_csv(full_run)["CPU time (s)"].item()
    name = f"the nine figures: {lengths:.1e} match lengths, {words:.1e} words (peers projected)"
    return [Comparison(name, [Round(peer=peer, ours=ours)])]


def _distinct_pairs(study: Study, family: Family) -> int:
    """Count them in the first realization. Points that share their texts may share a pair too."""
    (realization,) = Simulator(study).realizations([(family, 0, 1)])
    return len(set(zip(realization.pairs.targets, realization.pairs.sources, strict=True)))
