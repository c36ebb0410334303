"""Times a peer on the inputs in a file, and writes its results over it. Runs in the peers' environment.

Each task imports only the peer that it times.
"""

import sys
import time
from typing import Any

import networkx as nx
import numpy as np


def match(inputs: dict[str, Any]) -> dict[str, Any]:
    """ProcessEntropy's seconds and match lengths. The inputs are three numbered arrays for each pair."""
    from ProcessEntropy.CrossEntropy import get_all_lambdas

    get_all_lambdas([1, 2], [1, 2], [1, 2])  # so that a first call's set-up is not timed
    lengths = []
    seconds = 0.0
    for pair in range(len(inputs) // 3):
        target = inputs[f"target{pair}"]
        source = inputs[f"source{pair}"]
        past = inputs[f"past{pair}"]
        started = time.process_time()
        lengths.append(get_all_lambdas(target, source, past))
        seconds += time.process_time() - started
    return {"seconds": seconds, "lengths": np.concatenate(lengths)}


def simulate(inputs: dict[str, Any]) -> dict[str, Any]:
    """quoter-model's seconds, and the number of words that it wrote."""
    from quoter.quoter_model import quoter_model_sim

    graph = nx.empty_graph(int(inputs["nodes"]), nx.DiGraph)
    graph.add_edges_from(inputs["edges"].tolist())
    started = time.process_time()
    quoter_model_sim(graph, float(inputs["q"]), int(inputs["turns"]), write_data=None)
    seconds = time.process_time() - started
    words = sum(len(text) for _, text in graph.nodes(data="words"))
    return {"seconds": seconds, "words": words}


def main(task: str, path: str) -> None:
    inputs = dict(np.load(path))
    results = match(inputs) if task == "match" else simulate(inputs)
    np.savez(path, **results)


if __name__ == "__main__":
    main(*sys.argv[1:])
