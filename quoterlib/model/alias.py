"""Draws from a finite distribution in constant time each, by Walker's alias method."""

from typing import Any

import numpy as np

from quoterlib.arrays import Array, Floats
from quoterlib.compiled import kernel


class AliasSampler:
    """Every value owns a column of equal mass, which it shares with at most one other value."""

    def __init__(self, probabilities: Floats, values: Array) -> None:
        self._share = probabilities * (len(probabilities) / probabilities.sum())
        self._values = np.repeat(values.astype(np.int32), 2)
        _pair_up(self._share, self._values, np.empty(len(values), dtype=np.int64))

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        """`rng` must come from quoterlib.seeds.generator."""
        drawn = np.empty(count, dtype=np.int32)
        state: Any = rng.bit_generator.state
        _look_up(state["state"]["state"], self._share, self._values, drawn)
        rng.bit_generator.state = state
        return drawn


@kernel
def _pair_up(share: Floats, values: Array, stacks: Array) -> None:
    """Vose's construction. Light columns stack up from the front, and heavy ones from the back."""
    light, heavy = 0, len(share)
    for column in range(len(share)):
        if share[column] < 1:
            stacks[light] = column
            light += 1
        else:
            heavy -= 1
            stacks[heavy] = column
    while light and heavy < len(share):
        taker, giver = stacks[light - 1], stacks[heavy]
        values[2 * taker + 1] = values[2 * giver]
        share[giver] -= 1 - share[taker]
        if share[giver] < 1:
            stacks[light - 1] = giver
            heavy += 1
        else:
            light -= 1


@kernel
def _look_up(state: Array, share: Floats, values: Array, drawn: Array) -> None:
    """Steps numpy's SFC64 in line, which gives the very numbers of Generator.random without a call each."""
    a, b, c, counter = state[0], state[1], state[2], state[3]
    for index in range(len(drawn)):
        bits = a + b + counter
        a, b, counter = b ^ (b >> np.uint64(11)), c + (c << np.uint64(3)), counter + np.uint64(1)
        c = ((c << np.uint64(24)) | (c >> np.uint64(40))) + bits
        scaled = np.int64(bits >> np.uint64(11)) * (len(share) / 2**53)
        column = np.int64(scaled)
        drawn[index] = values[np.uint32(2 * column + (scaled - column >= share[np.uint32(column)]))]
    state[0], state[1], state[2], state[3] = a, b, c, counter
