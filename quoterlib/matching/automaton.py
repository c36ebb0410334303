"""Match lengths from a suffix automaton of the source: linear in time on any input.

A state stands for the substrings that end at the same positions of the source, and records the time
at which they were first completed. A transition leads from a state and a word to the state of those
substrings with that word added. A state's link is the state of their longest suffix that it does not hold.

The target walks through the states, and extends its match only while the state's time is in its past. The
past never shrinks, so the match at one position, less its first word, is a match at the next: the walk
never restarts.

State k, up to the source's length, holds the source's first k words. From there the source's next word
leads to state k + 1, so the walk follows a long match without looking anything up.
"""

import numpy as np

from quoterlib._kernels.compiler import inner, kernel
from quoterlib.arrays import Array, int64, unsigned
from quoterlib.matching.corpus import NEVER, Text

NONE = -1  # no state, word or slot
ROOT = 0  # the state of the empty string

# The fields of a state, which is one row of `states`.
LINK = 0
LINK_LONGEST = 1  # the length of the link's longest string, repeated here to spare the walk a cache miss
COMPLETED = 2  # the time at which the source first completed the state's strings
LAST_SLOT = 3  # the state's newest transition in the hash table
WORD_A = 4  # the first transition: its word, and the state that it leads to
NEXT_A = 5
WORD_B = 6  # the second transition
NEXT_B = 7
FIELDS = 8
FIELD_BYTES = 4
ROW_BYTES = FIELDS * FIELD_BYTES

# The fields of a slot of the hash table, which holds each state's transitions beyond the first two.
STATE = 0
WORD = 1
NEXT = 2
PREVIOUS_SLOT = 3  # chains the slots of one state, so that they can be copied
SLOT_FIELDS = 4
FEWEST_SLOTS = 8


class Automaton:
    """Built once for a source, and walked by any number of targets."""

    def __init__(self, source: Text) -> None:
        size = len(source.words)
        most_states = 2 * size + 1
        self._source = source
        self._states = _aligned_rows(most_states)
        longest = np.empty(most_states, dtype=np.int32)
        # In usual text, fewer than `size` transitions need the table. If there are more, it is doubled.
        slots = 2 << size.bit_length()
        while True:
            self._table = np.full((max(slots, FEWEST_SLOTS), SLOT_FIELDS), NONE, dtype=np.int32)
            if _build(source.words, source.clock, self._states, longest, self._table):
                break
            slots *= 2

    def walk(self, target: Text, lengths: Array) -> int:
        """Write each position's longest match into `lengths`, and return their sum."""
        return _walk(target, self._source, self._states, self._table, lengths)


def _aligned_rows(count: int) -> Array:
    """Room for this many states, placed so that no row straddles two cache lines."""
    space = np.empty((count + 1) * FIELDS, dtype=np.int32)
    bytes_to_boundary = -space.ctypes.data % ROW_BYTES
    first = bytes_to_boundary // FIELD_BYTES
    return space[first : first + count * FIELDS].reshape(-1, FIELDS)


@kernel
def _walk(target: Text, source: Text, states: Array, table: Array, lengths: Array) -> int:
    """Slide a match along the target: add a word at its end if possible, or else drop its first word.

    Invariant: `state` holds words[start:end], which occurs wholly in the past of word `start`.
    """
    words, clock = target
    source_words, source_clock = source

    # Nothing matches while the past is still empty.
    start = 0
    first_source_time = source_clock[0] if len(source_words) else NEVER
    while start < len(words) and clock[unsigned(start)] <= first_source_time:
        lengths[unsigned(start)] = 0
        start += 1

    state = ROOT
    end = start
    total = 0
    while end < len(words):
        word = int64(words[unsigned(end)])
        now = clock[unsigned(start)]
        if state < len(source_words) and source_words[unsigned(state)] == word:
            # The source goes on with the same word, so no look-up is needed.
            if source_clock[unsigned(state)] < now:
                state += 1
                end += 1
                continue
        else:
            ahead = _follow(states, table, state, word)
            if ahead != NONE and states[unsigned(ahead), COMPLETED] < now:
                state = ahead
                end += 1
                continue

        # The match cannot grow. Record it, and drop its first word.
        lengths[unsigned(start)] = end - start
        total += end - start
        start += 1
        if start > end:
            end = start
        elif end - start == states[unsigned(state), LINK_LONGEST]:
            state = states[unsigned(state), LINK]

    # A match has reached the end of the target, so every later one does.
    for position in range(start, end):
        lengths[unsigned(position)] = end - position
    words_left = end - start
    return total + words_left * (words_left + 1) // 2


@kernel
def _build(words: Array, clock: Array, states: Array, longest: Array, table: Array) -> bool:
    """Add the source's words one by one, as Blumer et al. do. Returns False if the table grows too full.

    Invariant: the states hold every substring of words[:position], and `longest` has the length of each
    state's longest string.
    """
    free_slots = len(table) // 2
    _clear_state(states, ROOT)
    longest[ROOT] = 0
    unused_state = len(words) + 1  # those before it are kept for the source's beginnings
    for position in range(len(words)):
        word = int(words[position])
        whole = position + 1  # the state of all the words so far
        _clear_state(states, whole)
        longest[whole] = position + 1
        states[whole, COMPLETED] = clock[position]

        # Each suffix that this word has never followed gets a transition to the new state.
        suffix = position
        reached = NONE
        while suffix != NONE:
            reached = _follow(states, table, suffix, word)
            if reached != NONE:
                break
            free_slots -= _set_transition(states, table, suffix, word, whole)
            if free_slots <= 0:
                return False
            suffix = states[suffix, LINK]

        if suffix == NONE:
            link = ROOT
        elif longest[reached] == longest[suffix] + 1:
            link = reached
        else:
            # Only the shorter strings of `reached` end here too, so they move to a state of their own.
            link = unused_state
            unused_state += 1
            longest[link] = longest[suffix] + 1
            free_slots = _copy_state(states, table, reached, link, free_slots)
            if free_slots <= 0:
                return False
            while suffix != NONE and _follow(states, table, suffix, word) == reached:
                _set_transition(states, table, suffix, word, link)
                suffix = states[suffix, LINK]
            states[reached, LINK] = link
            states[reached, LINK_LONGEST] = longest[link]
        states[whole, LINK] = link
        states[whole, LINK_LONGEST] = longest[link]
    return True


@inner
def _clear_state(states: Array, state: int) -> None:
    for field in range(FIELDS):
        states[state, field] = NONE


@inner
def _copy_state(states: Array, table: Array, original: int, copy: int, free_slots: int) -> int:
    """Copy a state with all its transitions. Returns the free slots left, and stops if there are none."""
    for field in range(FIELDS):
        states[copy, field] = states[original, field]
    states[copy, LAST_SLOT] = NONE
    slot = states[original, LAST_SLOT]
    while slot != NONE and free_slots > 0:
        free_slots -= _set_transition(states, table, copy, int(table[slot, WORD]), int(table[slot, NEXT]))
        slot = table[slot, PREVIOUS_SLOT]
    return free_slots


@inner
def _follow(states: Array, table: Array, state: int, word: int) -> int:
    """The state that this word leads to, or NONE."""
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
def _set_transition(states: Array, table: Array, state: int, word: int, next_state: int) -> int:
    """Add or redirect a transition. Returns the number of table slots newly used."""
    if states[state, WORD_A] == NONE or states[state, WORD_A] == word:
        states[state, WORD_A] = word
        states[state, NEXT_A] = next_state
        return 0
    if states[state, WORD_B] == NONE or states[state, WORD_B] == word:
        states[state, WORD_B] = word
        states[state, NEXT_B] = next_state
        return 0
    slot = _slot(table, state, word)
    table[slot, NEXT] = next_state
    if table[slot, STATE] != NONE:
        return 0
    table[slot, STATE] = state
    table[slot, WORD] = word
    table[slot, PREVIOUS_SLOT] = states[state, LAST_SLOT]
    states[state, LAST_SLOT] = slot
    return 1


@inner
def _slot(table: Array, state: int, word: int) -> int:
    """The slot that holds this transition, or the free slot where it belongs."""
    mask = len(table) - 1  # the table's length is a power of two
    slot = _hash(state, word) & mask
    while table[slot, STATE] != NONE and (table[slot, STATE] != state or table[slot, WORD] != word):
        slot = (slot + 1) & mask
    return slot


@inner
def _hash(state: int, word: int) -> int:
    """Multiplying by large odd numbers mixes the bits, and the upper half is mixed best."""
    return (state * 0x2545F4914F6CDD1D + word * 0x61C8864680B583EB) >> 32
