"""The theory on networks, against simulations that the paper does not have. See docs/theory.md."""

from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

import quoterlib as ql
from benchmarks.measure import Row, report

HEADER = "network | pairs | left empty | RMS | worst | standard error there"
RANDOM_NETWORKS = 12
RANDOM_NODES = 6

Case = tuple[nx.DiGraph, list[tuple[Any, Any]], dict[str, Any]]  # with its pairs and its settings


def accuracy() -> None:
    suites = {
        "chain of 6, Poisson(6), Zipf(5000, 1.2), 3,000 turns, from node 0": (_other_chains(), 200),
        "fork, 5 words a post, Uniform(50), 5,000 turns, to C": (_other_forks(), 200),
        "chain of 8, q = 0.75 and 0.95, Zipf and uniform, all pairs": (_long_chains(), 50),
        "random, one vocabulary": (_random_networks(mixed=False), 50),
        "random, a vocabulary for each node": (_random_networks(mixed=True), 50),
    }
    rows: list[Row] = []
    for name, (cases, realizations) in suites.items():
        pairs = pd.concat([_errors(case, realizations) for case in cases], ignore_index=True)
        errors = pairs["error"]
        worst = pairs.loc[errors.abs().idxmax()]
        figures = [np.sqrt((errors**2).mean()), abs(worst["error"]), worst["se"]]
        rows.append([name, len(pairs), errors.isna().sum(), *(f"{each:.3f}" for each in figures)])
    report("network_theory", HEADER, rows)


def _errors(case: Case, realizations: int) -> pd.DataFrame:
    """For each pair, the theory less the mean of the simulations, and that mean's standard error."""
    graph, pairs, settings = case
    runs = [ql.simulate(graph, seed=seed, **settings) for seed in range(realizations)]
    matrices = [ql.cross_entropy_matrix(streams) for streams in runs]
    rows = []
    for target, source in pairs:
        simulated = pd.Series([matrix.loc[target, source] for matrix in matrices])
        try:
            predicted = ql.theory.network_cross_entropy(graph, target, source, **settings)
        except ValueError:
            predicted = np.nan
        rows.append({"error": predicted - simulated.mean(), "se": simulated.sem()})
    return pd.DataFrame(rows)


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


def _random_networks(mixed: bool) -> Iterator[Case]:
    """Each edge from a lower node to a higher one has the chance ½, and each node draws its q and lengths."""
    rng = np.random.default_rng(1)
    lengths = [ql.Poisson(1.5), ql.Poisson(3), ql.Poisson(6), ql.Constant(4)]
    vocabularies = [ql.Zipf(1000, 1.5), ql.Zipf(1000, 1.2), ql.Uniform(50), ql.Uniform(1000)]
    for number in range(RANDOM_NETWORKS):
        graph = nx.DiGraph(np.triu(rng.random((RANDOM_NODES, RANDOM_NODES)) < 0.5, k=1))
        own_vocabularies = {node: vocabularies[rng.integers(len(vocabularies))] for node in graph}
        settings = {
            "turns": 5000,
            "q": {node: rng.random() for node in graph},
            "length": {node: lengths[rng.integers(len(lengths))] for node in graph},
            "vocabulary": own_vocabularies if mixed else vocabularies[number % len(vocabularies)],
        }
        yield graph, _all_pairs(graph), settings
