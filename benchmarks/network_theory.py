"""The theory on networks, against simulations that the paper does not have. See docs/theory.md."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

import quoterlib as ql
from benchmarks.measure import Row, report

HEADER = "network | pairs | left empty | over 0.05 | RMS | worst | standard error there"
RANDOM_NETWORKS = range(1000, 1200)  # the theory's limits were found on the first 700

Case = tuple[nx.DiGraph, list[tuple[Any, Any]], dict[str, Any]]  # with its pairs and its settings


def accuracy() -> None:
    suites = {
        "chain of 6, Poisson(6), Zipf(5000, 1.2), 3,000 turns, from node 0": (_other_chains(), 200),
        "fork, 5 words a post, Uniform(50), 5,000 turns, to C": (_other_forks(), 200),
        "chain of 8, q = 0.75 and 0.95, Zipf and uniform, all pairs": (_long_chains(), 50),
        "drawn at random": (_random_networks(), 200),
    }
    rows: list[Row] = []
    for name, (cases, realizations) in suites.items():
        pairs = pd.concat([_errors(case, realizations) for case in cases], ignore_index=True)
        errors = pairs["error"]
        worst = pairs.loc[errors.abs().idxmax()]
        figures = [np.sqrt((errors**2).mean()), abs(worst["error"]), worst["se"]]
        rows.append(
            [
                name,
                len(pairs),
                errors.isna().sum(),
                (errors.abs() > 0.05).sum(),
                *(f"{each:.3f}" for each in figures),
            ]
        )
    report("network_theory", HEADER, rows)


def _errors(case: Case, realizations: int) -> pd.DataFrame:
    """For each pair, the theory less the mean of the simulations, and that mean's standard error."""
    graph, pairs, settings = case
    predicted = pd.Series(np.nan, index=range(len(pairs)))
    for index, (target, source) in enumerate(pairs):
        with suppress(ValueError):
            predicted[index] = ql.theory.network_cross_entropy(graph, target, source, **settings)
    if predicted.isna().all():
        return pd.DataFrame({"error": predicted})
    runs = (ql.simulate(graph, seed=seed, **settings) for seed in range(realizations))
    matrices = map(ql.cross_entropy_matrix, runs)
    simulated = pd.DataFrame([[matrix.loc[pair] for pair in pairs] for matrix in matrices])
    return pd.DataFrame({"error": predicted - simulated.mean(), "se": simulated.sem()})


def _all_pairs(graph: nx.DiGraph) -> list[tuple[Any, Any]]:
    return [(target, source) for target in graph for source in graph if target != source]


def _other_chains() -> Iterator[Case]:
    for q in (0.3, 0.6, 0.9):
        settings = {"q": q, "turns": 3000, "length": ql.Poisson(6), "vocabulary": ql.Zipf(5000, 1.2)}
        yield nx.path_graph(6, nx.DiGraph), [(node, 0) for node in range(1, 6)], settings


def _other_forks() -> Iterator[Case]:
    for q_b in np.linspace(0, 1, 5):
        for q_c in np.linspace(0, 1, 5):
            q = {"A": 0, "B": q_b, "C": q_c}
            settings = {"q": q, "turns": 5000, "length": ql.Constant(5), "vocabulary": ql.Uniform(50)}
            yield nx.DiGraph(["AB", "AC"]), [("C", "A"), ("C", "B")], settings


def _long_chains() -> Iterator[Case]:
    chain = nx.path_graph(8, nx.DiGraph)
    for q in (0.75, 0.95):
        for vocabulary in (ql.Zipf(1000, 1.5), ql.Uniform(1000)):
            yield chain, _all_pairs(chain), {"q": q, "turns": 10_000, "vocabulary": vocabulary}


def _random_networks() -> Iterator[Case]:
    """Chains and other networks of 2 to 6 nodes. In half, each node has its own q, length or vocabulary."""
    for number in RANDOM_NETWORKS:
        rng = np.random.default_rng([7, number])
        nodes = int(rng.integers(2, 7))
        graph = nx.path_graph(nodes, nx.DiGraph)
        if rng.random() < 0.6 and nodes > 2:
            graph = nx.DiGraph(np.triu(rng.random((nodes, nodes)) < rng.uniform(0.3, 0.9), k=1))
        settings: dict[str, Any] = {"turns": int(10 ** rng.uniform(2, 4))}
        for name, draw in (("q", _random_q), ("length", _random_length), ("vocabulary", _random_vocabulary)):
            settings[name] = {node: draw(rng) for node in graph} if rng.random() < 0.5 else draw(rng)
        yield graph, _all_pairs(graph), settings


def _random_q(rng: np.random.Generator) -> float:
    return min(rng.uniform(0, 1.1), 1)


def _random_length(rng: np.random.Generator) -> Any:
    return ql.Poisson(2 ** rng.uniform(0, 4)) if rng.random() < 0.7 else ql.Constant(int(rng.integers(1, 13)))


def _random_vocabulary(rng: np.random.Generator) -> Any:
    if rng.random() < 0.4:
        return ql.Uniform(int(2 ** rng.uniform(1, 13)))
    return ql.Zipf(int(10 ** rng.uniform(1.5, 4)), rng.uniform(0.8, 2.2))
