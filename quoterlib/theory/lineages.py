"""The kernel of the theory on a network. It follows a target's words back and forth through the quotes.

docs/theory.md derives the method. For each of many strings x, the target's next words, it finds every stretch
of x that the source holds by copying, and then adds up P(L ≥ m) over m, as the theory of one link does.

A stretch is some consecutive words of x at one place in one node's text. Its age is ln(t / s), where t is the
present and s is when that place was written. Each stretch is visited once:

- If its node is the source, it is held there.
- Nodes on the way to the source may have quoted that place since. Each overlap is a stretch of theirs.
- If the target's words came from that place, it is cut into its node's posts. A quoted piece is a stretch of
  an earlier node, and a fresh piece tells which vocabulary its words are from.

Nothing is random. Draw d of string i is the fractional part of i · steps[d], which fills the space of draws
more evenly than random numbers do.
"""

import math
from typing import NamedTuple

import numpy as np

from quoterlib._kernels.compiler import inner, kernel
from quoterlib.arrays import Array, Floats, int64, unsigned
from quoterlib.theory.refined import no_chance_match

QUANTILES = 2**14  # a distribution is a table of so many evenly spaced quantiles
NEGLIGIBLE = 1e-4  # a string ends when its chance of a match is below this
ROOM = 512  # for the stretches of one string
MOST_CROWDED = 0.01  # the share of the strings that may run out of it

# Their indices among the nodes.
TARGET = 0
SOURCE = 1

# The counters of one string.
STRING = 0
DRAWS = 1  # that have shaped its stretches
PENDING = 2  # stretches that are still to be visited
HELD = 3  # stretches that the source holds
SEQUELS = 4  # the names that have been given out
IS_FULL = 5  # 1 once a stretch has found no room
COUNTERS = 6

# The columns of a held stretch.
START = 0
END = 1
SEQUEL = 2


class Stretch(NamedTuple):
    node: int
    start: int  # in x
    end: int
    sequel: int  # names the words that follow it. Two copies of one place may both include those.
    age: float
    is_origin: bool  # whether the target's words came from here, or this is another copy of them


class Lineage(NamedTuple):
    """The target, the source, and all the nodes whose words can reach either."""

    q: Floats  # [i, j] is the chance that node i quotes one of the nodes up to j
    copy_rates: Floats  # [j, i]: i's quotes of j that start at one word, in a unit of age. 0 off the way.
    first_lengths: Array  # by node and quantile: the words that are left of the post at a random word
    later_lengths: Array  # by node and quantile: the length of a post that is not empty
    mean_lengths: Floats  # of those
    vocabularies: Array  # of each node, as an index into `Words.chances`


class Words(NamedTuple):
    """The source's text, whose words all come from one vocabulary."""

    chances: Floats  # by vocabulary and quantile: that word's probability in the source's
    places: Floats  # by m − 1: the different places that offer a chance match of m words


class Scratch(NamedTuple):
    steps: Array  # as fractions of 2⁶⁴. The even ones choose words, and the odd ones shape stretches.
    counters: Array
    pending: Floats  # a stack of stretches
    held: Array  # a row for each
    outside: Floats  # for each held stretch, the probability of the words of x outside it
    origins: Array  # the vocabulary of each word of the target's present post


@kernel
def mean_match(lineage: Lineage, words: Words, strings: int, scratch: Scratch) -> float:
    """The mean over the strings of Σ_m P(L ≥ m | x). It is NaN if too many of them run out of room."""
    total = 0.0
    crowded = 0
    for string in range(1, strings + 1):
        scratch.counters[:] = 0
        scratch.counters[STRING] = string
        total += _match_of_string(lineage, words, scratch)
        crowded += scratch.counters[IS_FULL]
        if crowded > MOST_CROWDED * strings:
            return math.nan
    return total / strings


@inner
def _match_of_string(lineage: Lineage, words: Words, scratch: Scratch) -> float:
    """Grow one string a word at a time, until a match is all but impossible."""
    expected_length = 0.0
    string_chance = 1.0
    post_start = 0
    post_end = 0
    position = 0
    while True:
        if position == post_end:
            lengths = lineage.later_lengths if position else lineage.first_lengths
            post_start = position
            post_end += lengths[TARGET, _quantile(_draw(scratch))]
            _trace_post(post_start, post_end, string_chance, lineage, scratch)

        word = _quantile(_fraction(2 * position, scratch))
        word_chance = words.chances[scratch.origins[position - post_start], word]
        string_chance *= word_chance
        unmatched = no_chance_match(words.places[min(position, len(words.places) - 1)] * string_chance)
        for held in range(scratch.counters[HELD]):
            if position < scratch.held[held, START] or position >= scratch.held[held, END]:
                scratch.outside[held] *= word_chance
            unmatched *= 1 - scratch.outside[held]

        expected_length += 1 - unmatched
        if 1 - unmatched < NEGLIGIBLE:  # the terms only fall from here
            return expected_length
        position += 1


@inner
def _trace_post(start: int, end: int, string_chance: float, lineage: Lineage, scratch: Scratch) -> None:
    """Find the stretches and the vocabularies of one post of the target. x has this probability before it."""
    _follow_piece(Stretch(TARGET, start, end, _new_sequel(scratch), 0.0, True), start, lineage, scratch)
    while scratch.counters[PENDING]:
        stretch = _pop(scratch)
        if stretch.node == SOURCE:
            _hold(stretch, string_chance, scratch)
        for listener in range(len(lineage.q)):
            if lineage.copy_rates[stretch.node, listener]:
                _push_copies(stretch, listener, lineage, scratch)
        if stretch.is_origin:
            _cut_into_posts(stretch, start, lineage, scratch)


@inner
def _cut_into_posts(stretch: Stretch, post_start: int, lineage: Lineage, scratch: Scratch) -> None:
    start = stretch.start
    while start < stretch.end:
        lengths = lineage.first_lengths if start == stretch.start else lineage.later_lengths
        end = start + lengths[stretch.node, _quantile(_draw(scratch))]
        piece = _part_of(stretch, stretch.node, start, end, stretch.age, True, scratch)
        _follow_piece(piece, post_start, lineage, scratch)
        start = end


@inner
def _follow_piece(piece: Stretch, post_start: int, lineage: Lineage, scratch: Scratch) -> None:
    """The piece lies inside one post. That is fresh, or a quote from a random place in some past."""
    for position in range(piece.start, piece.end):  # an earlier node overwrites this, if it is a quote
        scratch.origins[position - post_start] = lineage.vocabularies[piece.node]
    choice = _draw(scratch)
    for quoted in range(len(lineage.q)):
        if choice < lineage.q[piece.node, quoted]:
            age = piece.age - math.log1p(-_draw(scratch))
            _push(Stretch(quoted, piece.start, piece.end, piece.sequel, age, True), scratch)
            return


@inner
def _push_copies(stretch: Stretch, listener: int, lineage: Lineage, scratch: Scratch) -> None:
    """The listener's quotes that overlap the stretch come as a Poisson process, from its age down to 0.

    A quote covers the stretch's first word, or starts at one of the others.
    """
    covering = lineage.mean_lengths[listener]
    starts = covering + stretch.end - stretch.start - 1
    rate = lineage.copy_rates[stretch.node, listener] * starts
    age = stretch.age + math.log1p(-_draw(scratch)) / rate
    while age > 0 and not scratch.counters[IS_FULL]:
        place = _draw(scratch) * starts - covering
        start = stretch.start if place < 0 else stretch.start + 1 + int64(place)
        lengths = lineage.first_lengths if place < 0 else lineage.later_lengths
        end = start + lengths[listener, _quantile(_draw(scratch))]
        _push(_part_of(stretch, listener, start, end, age, False, scratch), scratch)
        age += math.log1p(-_draw(scratch)) / rate


@inner
def _part_of(
    stretch: Stretch, node: int, start: int, end: int, age: float, is_origin: bool, scratch: Scratch
) -> Stretch:
    """Its overlap with a post. If that post goes on past its end, the same words follow both."""
    sequel = stretch.sequel if end > stretch.end else _new_sequel(scratch)
    return Stretch(node, start, min(end, stretch.end), sequel, age, is_origin)


@inner
def _hold(stretch: Stretch, string_chance: float, scratch: Scratch) -> None:
    """A second copy with the same sequel matches just when the first does, so it is left out."""
    count = scratch.counters[HELD]
    for other in range(count):
        if scratch.held[other, SEQUEL] == stretch.sequel and scratch.held[other, START] <= stretch.start:
            return
    if count == ROOM:
        scratch.counters[IS_FULL] = 1
        return
    scratch.held[count, START] = stretch.start
    scratch.held[count, END] = stretch.end
    scratch.held[count, SEQUEL] = stretch.sequel
    scratch.outside[count] = string_chance
    scratch.counters[HELD] += 1


@inner
def _push(stretch: Stretch, scratch: Scratch) -> None:
    if scratch.counters[PENDING] == len(scratch.pending):
        scratch.counters[IS_FULL] = 1
        return
    row = scratch.pending[scratch.counters[PENDING]]
    row[0] = stretch.node
    row[1] = stretch.start
    row[2] = stretch.end
    row[3] = stretch.sequel
    row[4] = stretch.age
    row[5] = stretch.is_origin
    scratch.counters[PENDING] += 1


@inner
def _pop(scratch: Scratch) -> Stretch:
    scratch.counters[PENDING] -= 1
    row = scratch.pending[scratch.counters[PENDING]]
    return Stretch(int64(row[0]), int64(row[1]), int64(row[2]), int64(row[3]), row[4], row[5] > 0)


@inner
def _new_sequel(scratch: Scratch) -> int:
    scratch.counters[SEQUELS] += 1
    return int64(scratch.counters[SEQUELS])


@inner
def _draw(scratch: Scratch) -> float:
    """The next of the numbers from 0 to 1 that shape this string's stretches."""
    scratch.counters[DRAWS] += 1
    return _fraction(2 * scratch.counters[DRAWS] - 1, scratch)


@inner
def _fraction(draw: int, scratch: Scratch) -> float:
    step = scratch.steps[draw & (len(scratch.steps) - 1)]  # their number is a power of two
    wrapped = step * unsigned(scratch.counters[STRING])
    return int64(wrapped >> np.uint64(11)) / 2**53


@inner
def _quantile(fraction: float) -> int:
    return int64(fraction * QUANTILES)
