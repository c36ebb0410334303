"""Match lengths from a suffix automaton of the source: linear in time on any input.

A state stands for the substrings that end at the same positions of the source, and records the time
at which they were first completed. The target walks through the states, and extends its match only
while that time is in its past. The past never shrinks, so the match at one position, less its first
word, is a match at the next: the walk never restarts.

State k, up to the source's length, holds the source's first k words. From there the source's next word
leads to state k + 1, so the walk follows a long match without looking anything up.
"""

import numpy as np

from quoterlib._kernels.compiler import inner, kernel
from quoterlib.arrays import Array, int64, unsigned
from quoterlib.matching.corpus import NEVER, Text

# A state is one row of 32 bytes. LINK_LONGEST repeats the link's LONGEST to spare the walk a cache miss.
# Its first two transitions are in the row, and the rest in a hash table, chained so they can be copied.
LINK, LINK_LONGEST, COMPLETED, LAST_SLOT, WORD_A, NEXT_A, WORD_B, NEXT_B = range(8)
FIELDS = 8
STATE, WORD, NEXT, PREVIOUS_SLOT = range(4)
NONE = -1


class Automaton:
    """Built once for a source, and walked by any number of targets."""

    def __init__(self, source: Text) -> None:
        size = len(source.words)
        self._source = source
        space = np.empty((2 * size + 2) * FIELDS, dtype=np.int32)
        aligned = -space.ctypes.data % 32 // 4  # so that no row straddles two cache lines
        self._states = space[aligned : aligned + len(space) - FIELDS].reshape(-1, FIELDS)
        longest = np.empty(2 * size + 1, dtype=np.int32)
        # Under `size` transitions spill out of their rows in usual text; _build says if there are more.
        slots = 2 << size.bit_length()
        while True:
            self._table = np.full((max(slots, 8), 4), NONE, dtype=np.int32)
            if _build(source.words, source.clock, self._states, longest, self._table):
                break
            slots *= 2

    def walk(self, target: Text, lengths: Array) -> int:
        """Write each position's longest match into `lengths`, and return their sum."""
        return _walk(target, self._source, self._states, self._table, lengths)


@inner
def _hash(state: int, word: int) -> int:
    return (state * 0x2545F4914F6CDD1D + word * 0x61C8864680B583EB) >> 32


@inner
def _slot(table: Array, state: int, word: int) -> int:
    """The slot that holds this transition, or the free slot where it belongs."""
    mask = len(table) - 1
    slot = _hash(state, word) & mask
    while table[slot, STATE] != NONE and (table[slot, STATE] != state or table[slot, WORD] != word):
        slot = (slot + 1) & mask
    return slot


@inner
def _follow(states: Array, table: Array, state: int, word: int) -> int:
    found: int = NONE
    row = states[unsigned(state)]
    if row[WORD_A] == word:
        found = row[NEXT_A]
    elif row[WORD_B] == word:
        found = row[NEXT_B]
    elif row[LAST_SLOT] != NONE:
        found = table[_slot(table, state, word), NEXT]
    return found


@inner
def _point(states: Array, table: Array, state: int, word: int, to: int) -> int:
    """Add or redirect a transition. Returns the number of table slots newly used."""
    if states[state, WORD_A] == NONE or states[state, WORD_A] == word:
        states[state, WORD_A], states[state, NEXT_A] = word, to
        return 0
    if states[state, WORD_B] == NONE or states[state, WORD_B] == word:
        states[state, WORD_B], states[state, NEXT_B] = word, to
        return 0
    slot = _slot(table, state, word)
    table[slot, NEXT] = to
    if table[slot, STATE] != NONE:
        return 0
    table[slot, STATE], table[slot, WORD] = state, word
    table[slot, PREVIOUS_SLOT], states[state, LAST_SLOT] = states[state, LAST_SLOT], slot
    return 1


@kernel
def _build(words: Array, clock: Array, states: Array, longest: Array, table: Array) -> bool:
    """The online construction of Blumer et al. Returns False if the table grows too full."""
    free_slots = len(table) // 2
    for field in range(FIELDS):
        states[0, field] = NONE
    longest[0] = 0
    count = len(words) + 1
    for position in range(len(words)):
        word, whole = int(words[position]), position + 1
        for field in range(FIELDS):
            states[whole, field] = NONE
        longest[whole], states[whole, COMPLETED] = position + 1, clock[position]

        suffix, reached = position, NONE
        while suffix != NONE:
            reached = _follow(states, table, suffix, word)
            if reached != NONE:
                break
            free_slots -= _point(states, table, suffix, word, whole)
            if free_slots <= 0:
                return False
            suffix = states[suffix, LINK]

        if suffix == NONE:
            link = 0
        elif longest[reached] == longest[suffix] + 1:
            link = reached
        else:
            # Only the shorter strings of `reached` end here too, so they move to a state of their own.
            link = count
            count += 1
            for field in range(FIELDS):
                states[link, field] = states[reached, field]
            longest[link], states[link, LAST_SLOT] = longest[suffix] + 1, NONE
            slot = states[reached, LAST_SLOT]
            while slot != NONE:
                free_slots -= _point(states, table, link, int(table[slot, WORD]), int(table[slot, NEXT]))
                if free_slots <= 0:
                    return False
                slot = table[slot, PREVIOUS_SLOT]
            while suffix != NONE and _follow(states, table, suffix, word) == reached:
                _point(states, table, suffix, word, link)
                suffix = states[suffix, LINK]
            states[reached, LINK], states[reached, LINK_LONGEST] = link, longest[link]
        states[whole, LINK], states[whole, LINK_LONGEST] = link, longest[link]
    return True


@kernel
def _walk(target: Text, past: Text, states: Array, table: Array, lengths: Array) -> int:
    """Invariant: `state` holds words[start:end], which occurs wholly in the past of word `start`."""
    (words, clock), (source, source_clock) = target, past
    start, opened = 0, source_clock[0] if len(source) else NEVER
    while start < len(words) and clock[unsigned(start)] <= opened:  # the past is still empty
        lengths[unsigned(start)], start = 0, start + 1
    state, end, total = 0, start, 0
    while end < len(words):
        word, now = int64(words[unsigned(end)]), clock[unsigned(start)]
        if state < len(source) and source[unsigned(state)] == word:
            if source_clock[unsigned(state)] < now:
                state, end = state + 1, end + 1
                continue
        else:
            ahead = _follow(states, table, state, word)
            if ahead != NONE and states[unsigned(ahead), COMPLETED] < now:
                state, end = ahead, end + 1
                continue
        lengths[unsigned(start)], total, start = end - start, total + end - start, start + 1
        if start > end:
            end = start
        elif end - start == states[unsigned(state), LINK_LONGEST]:
            state = states[unsigned(state), LINK]
    # A match has reached the end of the target, so every later one does.
    for position in range(start, end):
        lengths[unsigned(position)] = end - position
    return total + (end - start) * (end - start + 1) // 2
