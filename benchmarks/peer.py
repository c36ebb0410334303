"""Times a peer on the inputs in a file, and writes its results over it. Runs in the peers' environment."""

import sys
import time

import networkx as nx
import numpy as np


def main(task: str, path: str) -> None:
    inputs = dict(np.load(path))
    if task == "match":
        from ProcessEntropy.CrossEntropy import get_all_lambdas

        get_all_lambdas([1, 2], [1, 2], [1, 2])
        lengths, seconds = [], 0.0
        for pair in range(len(inputs) // 3):
            arrays = [inputs[f"{name}{pair}"] for name in ("target", "source", "past")]
            started = time.process_time()
            lengths.append(get_all_lambdas(*arrays))
            seconds += time.process_time() - started
        np.savez(path, seconds=seconds, lengths=np.concatenate(lengths))
    else:
        from quoter.quoter_model import quoter_model_sim

        graph = nx.empty_graph(int(inputs["nodes"]), nx.DiGraph)
        graph.add_edges_from(inputs["edges"].tolist())
        started = time.process_time()
        quoter_model_sim(graph, float(inputs["q"]), int(inputs["turns"]), write_data=None)
        seconds = time.process_time() - started
        np.savez(path, seconds=seconds, words=sum(len(words) for _, words in graph.nodes(data="words")))


if __name__ == "__main__":
    main(*sys.argv[1:])
