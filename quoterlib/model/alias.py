"""Draws from a finite distribution in constant time each, by Walker's alias method."""

import numpy as np

from quoterlib.arrays import Array, Floats
from quoterlib.compiled import kernel

CHUNK = 2**16  # uniform draws held at a time, so that they stay in the cache


class AliasSampler:
    """Every value owns a column of equal mass, which it shares with at most one other value."""

    def __init__(self, probabilities: Floats, values: Array) -> None:
        self._share = probabilities * (len(probabilities) / probabilities.sum())
        self._values = np.repeat(values.astype(np.int32), 2)
        _pair_up(self._share, self._values, np.empty(len(values), dtype=np.int64))

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        drawn = np.empty(count, dtype=np.int32)
        for start in range(0, count, CHUNK):
            part = drawn[start : start + CHUNK]
            _look_up(rng.random(len(part)), self._share, self._values, part)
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
def _look_up(uniforms: Floats, share: Floats, values: Array, drawn: Array) -> None:
    for index in range(len(uniforms)):
        scaled = uniforms[index] * len(share)
        column = np.int64(scaled)
        drawn[index] = values[np.uint32(2 * column + (scaled - column >= share[np.uint32(column)]))]
