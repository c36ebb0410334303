"""Bulk random draws: from a finite distribution by Walker's alias method, and uniform ones.

The kernels step numpy's SFC64 in line, which gives the very numbers of a Generator without a call each.
So every `rng` must come from quoterlib.seeds.generator.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import chain, pairwise
from typing import Any, NamedTuple, cast

import numpy as np

from quoterlib._kernels.compiler import inner, kernel
from quoterlib.arrays import Array, Floats

State = tuple[np.uint64, np.uint64, np.uint64, np.uint64]

MOST_GUIDED = 2048  # columns: a guide to more would not stay in the cache
UNSURE = -1
NO_GUIDE = np.full(2, UNSURE, dtype=np.int16)


class Tables(NamedTuple):
    """Several distributions, end to end."""

    shares: Floats
    values: Array  # two for each column
    firsts: Array  # each one's first column
    totals: Floats


class AliasSampler:
    """Every value owns a column of equal mass, which it shares with at most one other value.

    A draw's leading bits mostly settle its value, so for long runs of draws a guide lists those cases.
    """

    def __init__(self, probabilities: Floats, values: Array) -> None:
        self._share = probabilities * (len(probabilities) / probabilities.sum())
        self._values = values.astype(np.int32).repeat(2)
        _make_table(self._share, self._values, np.empty(len(values), dtype=np.int64))

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        return self.fill(rng, np.empty(count, dtype=np.int32))

    def fill(self, rng: np.random.Generator, out: Array) -> Array:
        columns = len(self._share)
        guide = self._guide if columns <= min(MOST_GUIDED, len(out) // 8) else NO_GUIDE
        whole: Any = rng.bit_generator.state
        _draw(out, whole["state"]["state"], guide, self._share, self._values)
        rng.bit_generator.state = whole
        return out

    @cached_property
    def _guide(self) -> Array:
        guide = np.empty(32 << (len(self._share) - 1).bit_length(), dtype=np.int16)
        _make_guide(guide, self._share, self._values)
        return guide


def draw_choices(
    rngs: Sequence[np.random.Generator], chances: Sequence[Sequence[float]], values: Array, starts: Array
) -> tuple[Array, Floats]:
    """From starts[k] on: draws by an AliasSampler of chances[k], and then as many of rngs[k].random().

    `values` are those of all the tables, end to end. An empty table gives zeros. The generators are left
    as they were, so this must be their last use. One call for all saves a dozen for each.
    """
    firsts, share = np.cumsum([0, *map(len, chances)]), np.fromiter(chain.from_iterable(chances), float)
    totals = np.array([share[first:end].sum() for first, end in pairwise(firsts.tolist())])
    states = np.array([cast(Any, rng.bit_generator.state)["state"]["state"] for rng in rngs])
    drawn, fractions = np.empty(starts[-1], dtype=np.int32), np.empty(starts[-1])
    tables = Tables(share, values.astype(np.int32).repeat(2), firsts, totals)
    stacks, guide = np.empty(len(share), dtype=np.int64), np.empty(1024, dtype=np.int16)
    _draw_choices(drawn, fractions, starts, states, tables, stacks, guide)
    return drawn, fractions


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


@kernel
def _make_table(share: Floats, values: Array, stacks: Array) -> None:
    _pair_up(share, values, stacks)


@kernel
def _make_guide(guide: Array, share: Floats, values: Array) -> None:
    _fill_guide(guide, share, values)


@kernel
def _draw(out: Array, stored: Array, guide: Array, share: Floats, values: Array) -> None:
    stored[0], stored[1], stored[2], stored[3] = _look_up(out, stored, guide, share, values)


@kernel
def _draw_choices(
    drawn: Array,
    fractions: Floats,
    starts: Array,
    states: Array,
    tables: Tables,
    stacks: Array,
    full_guide: Array,
) -> None:
    shares, all_values, firsts, totals = tables
    for run in range(len(states)):
        out, after = drawn[starts[run] : starts[run + 1]], fractions[starts[run] : starts[run + 1]]
        share, values = shares[firsts[run] : firsts[run + 1]], all_values[2 * firsts[run] :]
        if not len(share):
            out[:], after[:] = 0, 0
            continue
        for column in range(len(share)):
            share[column] *= len(share) / totals[run]
        _pair_up(share, values, stacks)
        worth_guiding = 8 * len(share) <= len(full_guide) <= len(out) // 2
        guide = full_guide if worth_guiding else full_guide[:2]
        _fill_guide(guide, share, values)
        state = _look_up(out, states[run], guide, share, values)
        for index in range(len(after)):
            bits, state = _next(state)
            after[index] = np.int64(bits >> np.uint64(11)) / 2**53


@inner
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
    """One step of SFC64: the next 64 bits, and the new state."""
    a, b, c, counter = state
    bits, turned = a + b + counter, (c << np.uint64(24)) | (c >> np.uint64(40))
    return bits, (b ^ (b >> np.uint64(11)), c + (c << np.uint64(3)), turned + bits, counter + np.uint64(1))


@inner
def _slot(bits: np.uint64, share: Floats) -> np.uint32:
    """Twice the column, plus 1 for its second value. It never falls as the bits rise."""
    scaled = np.int64(bits >> np.uint64(11)) * (len(share) / 2**53)
    column = np.int64(scaled)
    return np.uint32(2 * column + (scaled - column >= share[np.uint32(column)]))


@inner
def _shift(guide: Array) -> np.uint64:
    """The shift that turns 64 bits into an index of the guide, whose length is a power of 2."""
    return np.uint64(65 - math.frexp(float(len(guide)))[1])


@inner
def _fill_guide(guide: Array, share: Floats, values: Array) -> None:
    low, shift = _slot(np.uint64(0), share), _shift(guide)
    for leading in range(len(guide)):
        high = _slot((np.uint64(leading + 1) << shift) - np.uint64(1), share)
        guide[leading] = values[low] if low == high and 0 <= values[low] < 2**15 else UNSURE
        low = high


@inner
def _look_up(out: Array, stored: Array, guide: Array, share: Floats, values: Array) -> State:
    state, shift = (stored[0], stored[1], stored[2], stored[3]), _shift(guide)
    for index in range(len(out)):
        bits, state = _next(state)
        value = guide[bits >> shift]
        out[index] = value if value != UNSURE else values[_slot(bits, share)]
    return state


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
        low_half = half * choices & 2**32 - 1
        is_fair = low_half >= biased  # if not, the next draw overwrites this one
        filled += is_fair
    stored[0], stored[1], stored[2], stored[3] = state
    return spare
