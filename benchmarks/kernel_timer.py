"""Prints the names of some pieces of work, then times the one that is named on each line of its input.

against_release.py runs it on the last release too, so it uses only what every release offers.
"""

import sys
from collections.abc import Callable
from functools import partial

import networkx as nx
import numpy as np

import quoterlib as ql
from benchmarks.measure import figure_9_streams, mean_seconds, planted_network, zipf_texts


def kernel_work() -> dict[str, Callable[[], object]]:
    """Each piece of work by its name, with its inputs ready made."""
    short_pair = [ql.Stream(*text) for text in zipf_texts(2, 3000)]
    long_pair = [ql.Stream(*text) for text in zipf_texts(2, 300_000)]
    one_word = np.zeros(300_000, dtype=int)
    link = nx.DiGraph([(0, 1, {"q": 0.5})])
    graph = planted_network(100, 10)
    long_quotes = ql.simulate(graph, turns=150, seed=1, order="random", length=ql.Constant(100))
    return {
        "one pair, 3,000 words": partial(ql.match_lengths, *short_pair),
        "one pair, 300,000 words": partial(ql.match_lengths, *long_pair),
        "one pair, one repeated word": partial(ql.match_lengths, ql.Stream(one_word), ql.Stream(one_word)),
        "one pair, window of 50": partial(ql.match_lengths, *long_pair, window=50),
        "all pairs, figure 9's texts": partial(ql.cross_entropy_matrix, figure_9_streams(graph)),
        "all pairs, quotes of 100 words": partial(ql.cross_entropy_matrix, long_quotes),
        "simulation, figure 9": partial(figure_9_streams, graph),
        "simulation, a uniform link": partial(
            ql.simulate, link, turns=10**6, seed=1, vocabulary=ql.Uniform(9)
        ),
        "the fit, figure 9's texts": partial(ql.fit_quoting, figure_9_streams(graph)),
        "the closer theory": partial(
            ql.theory.refined_cross_entropy, 0.5, ql.Poisson(3), ql.Zipf(99, 1), 1e4
        ),
    }


def main() -> None:
    work = kernel_work()
    print("\t".join(work), flush=True)
    for line in sys.stdin:
        name = line.strip()
        print(mean_seconds(work[name], least=0.3), flush=True)


if __name__ == "__main__":
    main()
