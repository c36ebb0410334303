"""The generators of quoterlib.seeds in under half the time, for the many nodes of a simulation."""

from typing import Any

import numpy as np
from numpy.random.bit_generator import ISeedSequence

from quoterlib.arrays import Array
from quoterlib.compiled import inner, kernel
from quoterlib.seeds import derive_seed


def quick_generator(*labels: object) -> np.random.Generator:
    """Gives the very numbers of generator(*labels)."""
    seeds: Any = _Seeds(derive_seed(*labels))
    return np.random.Generator(np.random.SFC64(seeds))


class _Seeds(ISeedSequence):
    """What SFC64 asks of numpy's SeedSequence, for a seed of 128 bits."""

    def __init__(self, seed: int) -> None:
        self._seed = seed

    def generate_state(self, n_words: int, dtype: Any = np.uint64) -> Array:
        state = np.zeros(n_words, dtype=np.uint64)
        _expand(np.array([self._seed >> shift & 0xFFFFFFFF for shift in (0, 32, 64, 96)], np.uint32), state)
        return state


@inner
def _hashed(value: int, key: int, step: int) -> tuple[int, int]:
    """The 32-bit hash, and the next key."""
    next_key = key * step & 0xFFFFFFFF
    value = (value ^ key) * next_key & 0xFFFFFFFF
    return value ^ value >> 16, next_key


@kernel
def _expand(pool: Array, state: Array) -> None:
    """O'Neill's seed_seq_fe, with numpy's constants."""
    key = 0x43B0D7E5
    for word in range(4):
        pool[word], key = _hashed(pool[word], key, 0x931E8875)
    for giver in range(4):
        for taker in range(4):
            if giver != taker:
                value, key = _hashed(pool[giver], key, 0x931E8875)
                mixed = 0xCA01F9DD * pool[taker] - 0x4973F715 * value & 0xFFFFFFFF
                pool[taker] = mixed ^ mixed >> 16
    key = 0x8B51F9DD
    for half in range(2 * len(state)):
        value, key = _hashed(pool[half % 4], key, 0x58F38DED)
        state[half // 2] |= np.uint64(value << 32 * (half % 2))
