"""Bulk random draws: from a finite distribution by Walker's alias method, and uniform ones.

An alias table spreads a distribution of n values over n columns of equal mass. Column k gives the part
shares[k] of its mass to its own value, values[2 * k], and the rest to one other value, values[2 * k + 1].
So one uniform number, which picks a column and a height in it, draws a value.

The leading bits of that number mostly settle the value. For long runs of draws, a guide lists the value
for each setting of those bits, or UNSURE. A guide saves time and changes no draw.

The kernels step numpy's SFC64 in line, which gives the very numbers of a Generator without a call each.
So every `rng` must come from quoterlib.seeds.generator.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import chain, pairwise
from typing import Any, NamedTuple, cast

import numpy as np

from quoterlib._kernels.compiler import inner, kernel
from quoterlib.arrays import Array, Floats

State = tuple[np.uint64, np.uint64, np.uint64, np.uint64]  # of SFC64

# A uniform number in [0, 1) is the top 53 of 64 random bits, over 2⁵³.
DROPPED_BITS = 11
FRACTIONS = 2**53

LOW_HALF = 2**32 - 1  # a mask for the lower 32 of 64 bits
NO_SPARE = -1  # in place of a half that is left over from the last draw

MOST_GUIDED = 2048  # columns: a guide to more would not stay in the cache
GUIDE_ENTRIES_PER_COLUMN = 32
SHARED_GUIDE_ENTRIES = 1024  # in the one guide that draw_choices refills for each table
GUIDED_VALUES = 2**15  # a guide's 16-bit entries hold only the values below this
UNSURE = -1
NO_GUIDE = np.full(2, UNSURE, dtype=np.int16)


class Tables(NamedTuple):
    """Several distributions, end to end, which a kernel turns into alias tables in place."""

    shares: Floats  # at first, each value's chance
    values: Array  # two for each column
    first_columns: Array  # of each distribution, and then the number of columns
    totals: Floats  # the sum of each distribution's chances


class AliasSampler:
    """Draws values[k] with a chance in proportion to probabilities[k]."""

    def __init__(self, probabilities: Floats, values: Array) -> None:
        self._shares = probabilities * (len(probabilities) / probabilities.sum())
        self._values = values.astype(np.int32).repeat(2)
        stacks = np.empty(len(values), dtype=np.int64)
        _make_table(self._shares, self._values, stacks)

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        """A new array of so many draws."""
        return self.fill(rng, np.empty(count, dtype=np.int32))

    def fill(self, rng: np.random.Generator, out: Array) -> Array:
        """Fill `out` with draws, and return it."""
        columns = len(self._shares)
        is_worth_guiding = columns <= MOST_GUIDED and 8 * columns <= len(out)
        guide = self._guide if is_worth_guiding else NO_GUIDE
        saved: Any = rng.bit_generator.state
        _draw(out, saved["state"]["state"], guide, self._shares, self._values)
        rng.bit_generator.state = saved
        return out

    @cached_property
    def _guide(self) -> Array:
        column_bits = (len(self._shares) - 1).bit_length()
        guide = np.empty(GUIDE_ENTRIES_PER_COLUMN << column_bits, dtype=np.int16)
        _make_guide(guide, self._shares, self._values)
        return guide


def draw_choices(
    rngs: Sequence[np.random.Generator],
    chances: Sequence[Sequence[float]],
    values: Array,
    starts: Array,
    counts: Array,
) -> tuple[Array, Floats]:
    """Draw from several distributions in one call. Return the drawn values, and a uniform number for each.

    Run k fills both results from starts[k] up to starts[k + 1]. It takes from rngs[k] the counts[k] values
    that an AliasSampler of chances[k] would draw, as far as they fit, and then its uniform numbers. A run
    with no chances gives zeros. `values` are those of all the distributions, end to end.

    The generators do not advance, so this must be their last use. One call for all saves a dozen for each.
    """
    first_columns = np.cumsum([0, *map(len, chances)])
    shares = np.fromiter(chain.from_iterable(chances), float)
    tables = Tables(
        shares=shares,
        values=values.astype(np.int32).repeat(2),
        first_columns=first_columns,
        totals=np.array([shares[first:end].sum() for first, end in pairwise(first_columns.tolist())]),
    )
    drawn = np.empty(starts[-1], dtype=np.int32)
    fractions = np.empty(starts[-1])
    stacks = np.empty(len(shares), dtype=np.int64)
    guide = np.empty(SHARED_GUIDE_ENTRIES, dtype=np.int16)
    _draw_choices(drawn, fractions, starts, counts, states_of(rngs), tables, stacks, guide)
    return drawn, fractions


def states_of(rngs: Sequence[np.random.Generator]) -> Array:
    """Return a copy of each generator's state, for a kernel to step."""
    return np.array([cast(Any, rng.bit_generator.state)["state"]["state"] for rng in rngs])


def random_states(rng: np.random.Generator, count: int) -> Array:
    """Return the states of so many independent generators."""
    return rng.integers(2**64, size=(count, 4), dtype=np.uint64)


def fill_integers(rng: np.random.Generator, low: int, high: int, out: Array) -> Array:
    """Fill `out` with the numbers of rng.integers(low, high, len(out), dtype=np.int32), and return it."""
    if high - low == 1:  # numpy draws nothing for this
        out[:] = low
        return out
    _by_halves(rng, _integers, out, low, high - low)
    return out


def permutation(rng: np.random.Generator, values: Array) -> Array:
    """Return rng.permutation(values), in less than half of its time."""
    partners = np.empty(len(values), dtype=np.uint32)
    _by_halves(rng, _swap_partners, partners)
    shuffled = values.copy()
    _swap(shuffled, partners)
    return shuffled


def _by_halves(rng: np.random.Generator, fill: Callable[..., int], out: Array, *arguments: int) -> None:
    """Call a kernel that draws 32 bits at a time, and keep the half that it leaves, as numpy does."""
    saved: Any = rng.bit_generator.state
    spare = saved["uinteger"] if saved["has_uint32"] else NO_SPARE
    spare = fill(out, saved["state"]["state"], spare, *arguments)
    saved["has_uint32"] = int(spare != NO_SPARE)
    saved["uinteger"] = max(spare, 0)
    rng.bit_generator.state = saved


# Python can call only a kernel, and a kernel can call only an inner function. So the steps that both need
# have a thin kernel each.


@kernel
def _make_table(shares: Floats, values: Array, stacks: Array) -> None:
    pair_up(shares, values, stacks)


@kernel
def _make_guide(guide: Array, shares: Floats, values: Array) -> None:
    _fill_guide(guide, shares, values)


@kernel
def _draw(out: Array, stored_state: Array, guide: Array, shares: Floats, values: Array) -> None:
    state = _look_up(out, load_state(stored_state), guide, shares, values)
    store_state(state, stored_state)


@kernel
def _draw_choices(
    drawn: Array,
    fractions: Floats,
    starts: Array,
    counts: Array,
    states: Array,
    tables: Tables,
    stacks: Array,
    full_guide: Array,
) -> None:
    """For each run: build its alias table, draw its values, and then draw its uniform numbers."""
    all_shares, all_values, first_columns, totals = tables
    for run in range(len(states)):
        own_drawn = drawn[starts[run] : starts[run + 1]]
        own_fractions = fractions[starts[run] : starts[run + 1]]
        shares = all_shares[first_columns[run] : first_columns[run + 1]]
        values = all_values[2 * first_columns[run] :]
        if not len(shares):
            own_drawn[:] = 0
            own_fractions[:] = 0
            continue

        for column in range(len(shares)):
            shares[column] *= len(shares) / totals[run]
        pair_up(shares, values, stacks)
        is_worth_guiding = 8 * len(shares) <= len(full_guide) <= len(own_drawn) // 2
        guide = full_guide if is_worth_guiding else full_guide[:2]
        _fill_guide(guide, shares, values)

        state = _look_up(own_drawn[: counts[run]], load_state(states[run]), guide, shares, values)
        for _ in range(len(own_drawn), counts[run]):
            _, state = next_bits(state)
        for index in range(len(own_fractions)):
            own_fractions[index], state = next_uniform(state)


@kernel
def _integers(out: Array, stored_state: Array, spare: int, low: int, choices: int) -> int:
    """Fill `out` with integers from `low` on, by Lemire's method, and return the new spare.

    Each draw takes 32 random bits, which is half of a step of the generator. `spare` is a half that is still
    unused, or NO_SPARE. The high half of (bits × choices) is the draw. It is rejected if the low half is
    below 2³² mod choices, which leaves every choice equally likely.
    """
    state = load_state(stored_state)
    least_fair = 2**32 % choices
    filled = 0
    while filled < len(out):
        half, spare, state = _next_half(spare, state)
        product = half * choices
        out[np.uint32(filled)] = low + (product >> 32)
        is_fair = (product & LOW_HALF) >= least_fair
        filled += is_fair  # if not, the next draw overwrites this one
    store_state(state, stored_state)
    return spare


@kernel
def _swap_partners(partners: Array, stored_state: Array, spare: int) -> int:
    """Draw the swaps of a Fisher-Yates shuffle, from the last place down, and return the new spare.

    A place's partner is the lowest bits of a half. It is drawn again if it lies past the place.
    """
    state = load_state(stored_state)
    place = len(partners) - 1
    mask = LOW_HALF
    while place > 0:
        while mask >> 1 >= place:
            mask >>= 1
        last_with_mask = (mask >> 1) + 1
        while place >= last_with_mask:
            half, spare, state = _next_half(spare, state)
            partners[np.uint32(place)] = half & mask
            place -= (half & mask) <= place  # if not, the next draw overwrites this one
    store_state(state, stored_state)
    return spare


@kernel
def _swap(values: Array, partners: Array) -> None:
    for place in range(len(values) - 1, 0, -1):
        partner = partners[place]
        values[place], values[partner] = values[partner], values[place]


@inner
def _next_half(spare: int, state: State) -> tuple[int, int, State]:
    """Return 32 random bits, the new spare and the new state."""
    if spare != NO_SPARE:
        return spare, NO_SPARE, state
    bits, state = next_bits(state)
    return int(np.int64(bits & np.uint64(LOW_HALF))), int(np.int64(bits >> np.uint64(32))), state


@inner
def pair_up(shares: Floats, values: Array, stacks: Array) -> None:
    """Make an alias table in place, by Vose's construction, from shares whose mean is 1.

    A column is light if its share is below 1, and heavy otherwise. Each light column is topped up from a
    heavy one, which may turn light by it. Invariant: stacks[:light_end] are the light columns that still
    wait, and stacks[heavy_start:len(shares)] are the heavy ones.
    """
    light_end = 0
    heavy_start = len(shares)
    for column in range(len(shares)):
        if shares[column] < 1:
            stacks[light_end] = column
            light_end += 1
        else:
            heavy_start -= 1
            stacks[heavy_start] = column

    while light_end > 0 and heavy_start < len(shares):
        taker = stacks[light_end - 1]
        giver = stacks[heavy_start]
        values[2 * taker + 1] = values[2 * giver]
        shares[giver] -= 1 - shares[taker]
        if shares[giver] < 1:
            stacks[light_end - 1] = giver
            heavy_start += 1
        else:
            light_end -= 1


@inner
def slot_of(bits: np.uint64, shares: Floats) -> np.uint32:
    """The index into a table's values that 64 random bits draw. It never falls as the bits rise."""
    position = np.int64(bits >> np.uint64(DROPPED_BITS)) * (len(shares) / FRACTIONS)
    column = np.int64(position)
    height = position - column
    is_second_value = height >= shares[np.uint32(column)]
    return np.uint32(2 * column + is_second_value)


@inner
def _shift(guide: Array) -> np.uint64:
    """The shift that turns 64 bits into an index of the guide, whose length is a power of 2."""
    _, exponent = math.frexp(float(len(guide)))
    index_bits = exponent - 1
    return np.uint64(64 - index_bits)


@inner
def _fill_guide(guide: Array, shares: Floats, values: Array) -> None:
    """Give each setting of the leading bits its value, if the other bits cannot change it, or else UNSURE.

    Slots never fall as the bits rise. So an entry is sure if its highest bits draw the same slot as the
    highest bits of the entry before.
    """
    shift = _shift(guide)
    low_slot = slot_of(np.uint64(0), shares)
    for leading in range(len(guide)):
        highest_bits = (np.uint64(leading + 1) << shift) - np.uint64(1)
        high_slot = slot_of(highest_bits, shares)
        if low_slot == high_slot and 0 <= values[low_slot] < GUIDED_VALUES:
            guide[leading] = values[low_slot]
        else:
            guide[leading] = UNSURE
        low_slot = high_slot


@inner
def _look_up(out: Array, state: State, guide: Array, shares: Floats, values: Array) -> State:
    """Fill `out` with draws from an alias table, and return the generator's new state."""
    shift = _shift(guide)
    for index in range(len(out)):
        bits, state = next_bits(state)
        guided = guide[bits >> shift]
        out[index] = guided if guided != UNSURE else values[slot_of(bits, shares)]
    return state


@inner
def next_bits(state: State) -> tuple[np.uint64, State]:
    """One step of SFC64: the next 64 bits, and the new state. The names a, b and c are its author's."""
    a, b, c, counter = state
    bits = a + b + counter
    rotated_c = (c << np.uint64(24)) | (c >> np.uint64(40))
    new_a = b ^ (b >> np.uint64(11))
    new_b = c + (c << np.uint64(3))
    new_c = rotated_c + bits
    return bits, (new_a, new_b, new_c, counter + np.uint64(1))


@inner
def next_uniform(state: State) -> tuple[float, State]:
    """The number that a Generator's `random` would give, and the new state."""
    bits, state = next_bits(state)
    return float(np.int64(bits >> np.uint64(DROPPED_BITS)) / FRACTIONS), state


@inner
def load_state(stored_state: Array) -> State:
    """numpy's array of a generator's state as a tuple, which stays in registers."""
    return stored_state[0], stored_state[1], stored_state[2], stored_state[3]


@inner
def store_state(state: State, stored_state: Array) -> None:
    stored_state[0], stored_state[1], stored_state[2], stored_state[3] = state
