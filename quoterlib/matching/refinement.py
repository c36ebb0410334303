"""Summed match lengths of many pairs at once, by splitting the occurrences of ever longer n-grams.

A match of length L is L matching n-grams, one for each n up to L. So a pair's sum of match lengths is
a count: each occurrence of each n-gram adds one for every source that completed the n-gram before it.
An n-gram's occurrences are split by their next word, depth first.

Long repeats would cost quadratic time, so the kernel strides over words that all the occurrences share.
Where that is not enough, their texts join a clique, whose pairs are left unfinished. If the kernel still
uses up a linear budget, it gives up on every pair.
"""

from typing import NamedTuple

import numpy as np

from quoterlib._kernels.compiler import inner, kernel
from quoterlib._kernels.intrinsics import LANES
from quoterlib.arrays import Array, int64, unsigned
from quoterlib.matching.cliques import cheaper_apart, in_one_clique, join
from quoterlib.matching.corpus import NEVER, Corpus
from quoterlib.matching.occurrences import (
    LOOK_AHEAD,
    POSITION,
    Cells,
    Splitter,
    count_next_words,
    shared_stride,
    text_of,
)
from quoterlib.matching.tallies import COMPARED_PER_STEP, Sums, finish, tally, tally_partly_written

FEW = 12  # occurrences up to which comparing all of them directly beats splitting
DEEP = 16  # words of an n-gram from which it may be part of a long repeat
# Of an n-gram on the stack. STALLED counts each occurrence's steps since they last shrank by an eighth.
DEPTH, LOW, HIGH, STALLED = range(4)


class Budget(NamedTuple):
    """In steps, each of which splits off one occurrence."""

    worthwhile: int  # beyond this, pair by pair is cheaper
    safe: int  # beyond this, a 32-bit sum could overflow
    apart: Array  # what each text would cost as the target of one pair


class Pending(NamedTuple):
    """The n-grams still to visit. One of length d has its occurrences in occurrences[d % 2, LOW:HIGH]."""

    stack: Array
    occurrences: Array


class Refined(NamedTuple):
    """Sums of match lengths. The tables are targets × sources."""

    own: Array  # of each target against itself
    beyond: Array  # the part of a pair's sum beyond the target's match with itself
    within: Array  # the rest of it
    own_finished: Array  # where these two are False, the sums mean nothing
    finished: Array


def refine_all(
    corpus: Corpus,
    targets: Array,
    sources: Array,
    steps_per_word: int,
    steps_apart: Array,
    first_word_only: bool = False,
) -> Refined | None:
    """Sums for distinct `targets` and `sources`, or None if the text is too repetitive.

    A step splits off one position. `steps_apart` is what each text would cost as the target of one pair.
    With `first_word_only`, each match counts as at most one word.
    """
    texts, used = len(corpus.sizes), np.union1d(targets, sources)
    total, codes = int(corpus.sizes[used].sum()), corpus.alphabet + texts
    # A text that is no target counts into a spare row, and one that is no source into a spare column.
    rows, columns = np.full(texts, len(targets), np.uint32), np.full(texts, len(sources), np.uint32)
    rows[targets], columns[sources] = np.arange(len(targets)), np.arange(len(sources))
    width = (len(sources) // LANES + 1) * LANES
    pairs, own = np.zeros((2, len(targets) + 1, width), np.int32), np.zeros(len(targets) + 1, np.int64)
    sums = Sums(pairs, own, rows, columns, np.arange(texts), np.full(width, NEVER, np.int32))
    safe_steps = NEVER - 2 * LANES * int(corpus.sizes.max())
    budget = Budget(steps_per_word * total, safe_steps, steps_apart.astype(np.float64))
    splitter = Splitter(np.zeros(codes, np.uint32), np.empty(codes + 1, np.uint32), np.empty(total, np.int64))
    pending = Pending(np.empty((total // 2 + 2, 4), np.uint32), np.empty((2, total + LOOK_AHEAD), np.int64))
    if not _refine(Cells.of(corpus), used.astype(np.int64), first_word_only, sums, budget, pending, splitter):
        return None
    beyond, within = pairs[:, :-1, : len(sources)]
    finished = sums.cliques[targets, None] != sums.cliques[sources]
    return Refined(own[:-1], beyond, within, sums.cliques[targets] >= 0, finished)


@kernel
def _refine(
    cells: Cells,
    texts: Array,
    first_word_only: bool,
    sums: Sums,
    budget: Budget,
    pending: Pending,
    splitter: Splitter,
) -> bool:
    """Invariant: when an n-gram leaves the stack, all its shorter beginnings are counted."""
    stack, total = pending.stack, 0
    for text in texts:  # the empty n-gram occurs everywhere
        for position in range(cells.starts[text], cells.starts[text + 1] - 1):
            pending.occurrences[0, unsigned(total)] = text << 32 | position
            total += 1
    stack[0, DEPTH], stack[0, LOW], stack[0, HIGH], stack[0, STALLED] = 0, 0, total, 0
    top, steps, compared = 1, 0, 0
    while top:
        top -= 1
        depth, low, stalled = int64(stack[top, DEPTH]), int64(stack[top, LOW]), int64(stack[top, STALLED])
        occurrences = pending.occurrences[depth & 1, low : stack[top, HIGH]]
        if in_one_clique(occurrences, sums.cliques):
            continue
        steps += len(occurrences)
        if steps + compared // COMPARED_PER_STEP > budget.worthwhile or steps + compared > budget.safe:
            return False
        if depth and len(occurrences) <= FEW and not first_word_only and _in_different_texts(occurrences):
            compared += finish(occurrences, depth, cells, sums, budget.apart)
            continue
        stride = 0
        if depth >= DEEP:
            stride = shared_stride(occurrences, depth, cells)
            depth, compared = depth + stride, compared + stride * len(occurrences)
            stalled += stride // COMPARED_PER_STEP
            is_due = stride or depth % DEEP == 0
            if is_due and cheaper_apart(occurrences, depth, stalled, cells.starts, budget.apart):
                for occurrence in occurrences:
                    join(sums.cliques, text_of(occurrences[0]), text_of(occurrence))
                continue
            if stride:
                compared += tally_partly_written(occurrences, depth, stride, cells, sums)
        longer = 0
        if not (depth and first_word_only):
            distinct = count_next_words(occurrences, depth, cells, splitter)
            stack[top, DEPTH], stack[top, STALLED] = depth, stalled
            longer = _push_longer(occurrences, distinct, top, pending, splitter)
        if not depth or tally(occurrences, depth, 1 + stride, cells, sums):
            top += longer
    return steps + compared <= budget.safe


@inner
def _in_different_texts(occurrences: Array) -> bool:
    repeats = 0
    for index in range(1, len(occurrences)):
        repeats += text_of(occurrences[index]) == text_of(occurrences[index - 1])
    return repeats == 0


@inner
def _push_longer(occurrences: Array, distinct: int, top: int, pending: Pending, splitter: Splitter) -> int:
    """Replace the n-gram at `top` by those a word longer that occur twice or more, and return how many."""
    (counts, next_words, places), entry, pushed = splitter, pending.stack[top], 0
    depth, low, stalled = int64(entry[DEPTH]) + 1, int64(entry[LOW]), int64(entry[STALLED]) + 1
    for word in next_words[:distinct]:
        size, entry = int64(counts[word]), pending.stack[top + pushed]
        entry[DEPTH], entry[LOW], entry[HIGH] = depth, low, low + size
        entry[STALLED] = stalled * (8 * size > 7 * len(occurrences))
        pushed += size > 1
        counts[word], low = low, low + size  # now where this word's occurrences go
    by_next_word = pending.occurrences[depth & 1]
    for index in range(len(occurrences)):
        word, rank = places[index] & POSITION, places[index] >> 32
        by_next_word[unsigned(counts[word] + rank)] = occurrences[index]
    for word in next_words[:distinct]:
        counts[word] = 0
    return pushed
