"""Bulk random draws: from a finite distribution by Walker's alias method, and uniform ones.

The kernels step numpy's SFC64 in line, which gives the very numbers of a Generator without a call each.
So every `rng` must come from quoterlib.seeds.generator.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from quoterlib.arrays import Array, Floats
from quoterlib.compiled import inner, kernel

State = tuple[np.uint64, np.uint64, np.uint64, np.uint64]

MOST_GUIDED = 2048  # columns: a guide to more would not stay in the cache
UNSURE = -1
NO_GUIDE = np.full(2, UNSURE, dtype=np.int16)


class AliasSampler:
    """Every value owns a column of equal mass, which it shares with at most one other value.

    A draw's leading bits mostly settle its value, so for long runs of draws a guide lists those cases.
    """

    def __init__(self, probabilities: Floats, values: Array) -> None:
        self._share = probabilities * (len(probabilities) / probabilities.sum())
        self._values = values.astype(np.int32).repeat(2)
        _pair_up(self._share, self._values, np.empty(len(values), dtype=np.int64))

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        return self.fill(rng, np.empty(count, dtype=np.int32))

    def fill(self, rng: np.random.Generator, out: Array) -> Array:
        columns = len(self._share)
        guide = self._guide if columns <= min(MOST_GUIDED, len(out) // 8) else NO_GUIDE
        return _run(_look_up, rng, out, guide, _shift(guide), self._share, self._values)

    @cached_property
    def _guide(self) -> Array:
        guide = np.empty(32 << (len(self._share) - 1).bit_length(), dtype=np.int16)
        _fill_guide(guide, _shift(guide), self._share, self._values)
        return guide


def fill_fractions(rng: np.random.Generator, out: Floats) -> Floats:
    """As rng.random(out=out)."""
    return _run(_fractions, rng, out)


def fill_integers(rng: np.random.Generator, low: int, high: int, out: Array) -> Array:
    """As rng.integers(low, high, len(out), dtype=np.int32)."""
    if high - low == 1:  # numpy draws nothing for this
        out[:] = low
        return out
    whole: Any = rng.bit_generator.state
    spare = whole["uinteger"] if whole["has_uint32"] else -1
    spare = _integers(out, whole["state"]["state"], spare, low, high - low)
    rng.bit_generator.state = whole | {"has_uint32": int(spare >= 0), "uinteger": max(spare, 0)}
    return out


def _shift(guide: Array) -> int:
    """The shift that turns 64 bits into an index of the guide."""
    return 65 - len(guide).bit_length()


def _run(fill: Callable[..., None], rng: np.random.Generator, out: Array, *arguments: Any) -> Array:
    whole: Any = rng.bit_generator.state
    fill(out, whole["state"]["state"], *arguments)
    rng.bit_generator.state = whole
    return out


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


@inner
def _next(state: State) -> tuple[np.uint64, State]:
    a, b, c, counter = state
    bits, turned = a + b + counter, (c << np.uint64(24)) | (c >> np.uint64(40))
    return bits, (b ^ (b >> np.uint64(11)), c + (c << np.uint64(3)), turned + bits, counter + np.uint64(1))


@inner
def _slot(bits: np.uint64, share: Floats) -> np.uint32:
    """Twice the column, plus 1 for its second value. It never falls as the bits rise."""
    scaled = np.int64(bits >> np.uint64(11)) * (len(share) / 2**53)
    column = np.int64(scaled)
    return np.uint32(2 * column + (scaled - column >= share[np.uint32(column)]))


@kernel
def _fill_guide(guide: Array, shift: int, share: Floats, values: Array) -> None:
    low = _slot(np.uint64(0), share)
    for leading in range(len(guide)):
        high = _slot((np.uint64(leading + 1) << np.uint64(shift)) - np.uint64(1), share)
        guide[leading] = values[low] if low == high and 0 <= values[low] < 2**15 else UNSURE
        low = high


@kernel
def _look_up(out: Array, stored: Array, guide: Array, shift: int, share: Floats, values: Array) -> None:
    state = stored[0], stored[1], stored[2], stored[3]
    for index in range(len(out)):
        bits, state = _next(state)
        value = guide[bits >> np.uint64(shift)]
        out[index] = value if value != UNSURE else values[_slot(bits, share)]
    stored[0], stored[1], stored[2], stored[3] = state


@kernel
def _fractions(out: Floats, stored: Array) -> None:
    state = stored[0], stored[1], stored[2], stored[3]
    for index in range(len(out)):
        bits, state = _next(state)
        out[index] = np.int64(bits >> np.uint64(11)) / 2**53
    stored[0], stored[1], stored[2], stored[3] = state


@kernel
def _integers(out: Array, stored: Array, spare: int, low: int, choices: int) -> int:
    """Lemire's method, on each half of 64 bits in turn. `spare` is an unused half, or −1."""
    state, biased, filled = (stored[0], stored[1], stored[2], stored[3]), 2**32 % choices, 0
    while filled < len(out):
        if spare < 0:
            bits, state = _next(state)
            half, spare = int(np.int64(bits & np.uint64(2**32 - 1))), int(np.int64(bits >> np.uint64(32)))
        else:
            half, spare = spare, -1
        out[np.uint32(filled)] = low + (half * choices >> 32)
        filled += half * choices & 2**32 - 1 >= biased
    stored[0], stored[1], stored[2], stored[3] = state
    return spare
