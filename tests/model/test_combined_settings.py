"""Settings that each work alone must work together."""

import networkx as nx
import numpy as np
import pytest
from helpers import posts_of

import quoterlib as ql


@pytest.mark.parametrize("stop", [{"turns": 900}, {"words": 30_000}])
@pytest.mark.parametrize("order", ["sweep", "random"])
def test_a_changing_mean_follows_the_rounds_however_the_run_stops(stop, order):
    """Nobody writes before round 600. Turns are drawn in blocks, and that lies in the third."""
    length = ql.Poisson(lambda round_: 100 * (round_ >= 600))
    streams = ql.simulate(nx.path_graph(3), q=0, length=length, order=order, seed=1, **stop)
    first_turn = min(stream.times[0] for stream in streams.values())
    reference = ql.simulate(nx.path_graph(3), q=0, length=ql.Constant(1), turns=1, seed=1)
    assert first_turn == 3 * 600 + reference[0].times[0]


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_a_self_loop_takes_no_share_of_q(kind):
    streams = ql.simulate(
        kind([("alter", "ego"), ("ego", "ego")]),
        q={"alter": 0, "ego": 1},
        vocabulary={"alter": ql.WordTable({"theirs": 1}), "ego": ql.WordTable({"own": 1})},
        length=ql.Constant(1),
        turns=100,
        seed=1,
    )
    assert set(np.concatenate(posts_of(streams["ego"])[1:])) == {"theirs"}
