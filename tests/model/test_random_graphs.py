"""Our random topologies are those that NetworkX 3.6 draws, whichever version is installed."""

import sys

import networkx as nx
import numpy as np
import pytest
from pydantic import TypeAdapter

from quoterlib.config.topologies import AnyTopology
from quoterlib.model.network import Network


def built(seed, **keys):
    return TypeAdapter(AnyTopology).validate_python(keys).build(seed)


@pytest.mark.parametrize(
    ("keys", "digest"),
    [
        ({"kind": "erdos_renyi", "n": 30, "mean_degree": 4}, "614b019ad586"),
        ({"kind": "erdos_renyi", "n": 30, "mean_degree": 4, "directed": True}, "aadb9309f057"),
        ({"kind": "barabasi_albert", "n": 30, "m": 3}, "7201b9136794"),
        ({"kind": "watts_strogatz", "n": 30, "k": 4, "p": 0.3}, "63865d74e4b7"),
        ({"kind": "block_model", "sizes": [30, 4, 9], "p_within": 0.4, "p_between": 0.1}, "9e10093ce765"),
    ],
)
def test_a_seed_gives_the_released_network_without_networkx(keys, digest, monkeypatch):
    monkeypatch.setitem(sys.modules, "networkx", None)
    monkeypatch.setattr("quoterlib.config.topologies._generators", None)
    assert built(7, **keys).digest.startswith(digest)


@pytest.mark.skipif(not nx.__version__.startswith("3.6"), reason="other versions draw other networks")
def test_odd_sizes_and_chances_agree_with_networkx():
    rng = np.random.default_rng(1)
    for seed in range(60):
        n = int(rng.choice([2, 3, 5, 8, 40]))
        p, other = rng.choice([0, 1, *rng.random(3)], size=2).tolist()
        m, k = int(rng.integers(1, n)), 2 * int(rng.integers((n + 1) // 2))
        sizes = rng.integers(1, 35, size=3).tolist()
        directed = bool(seed % 2)
        chances = np.where(np.eye(3), p, other).tolist()
        for ours, theirs in (
            (
                built(seed, kind="erdos_renyi", n=n, mean_degree=p * (n - 1), directed=directed),
                nx.fast_gnp_random_graph(n, p, seed, directed),
            ),
            (built(seed, kind="barabasi_albert", n=n, m=m), nx.barabasi_albert_graph(n, m, seed)),
            (built(seed, kind="watts_strogatz", n=n, k=k, p=p), nx.watts_strogatz_graph(n, k, p, seed)),
            (
                built(seed, kind="block_model", sizes=sizes, p_within=p, p_between=other),
                nx.stochastic_block_model(sizes, chances, seed=seed),
            ),
        ):
            assert ours.digest == Network.from_graph(theirs).digest
