"""Summed match lengths of many pairs at once, by refining groups of equal n-grams.

A match of length L is L matching n-grams, one for each n up to L. So a pair's sum of match lengths is
a count: over every group of positions that start the same n-gram, each position adds one for every
source that completed the n-gram before it. Groups are split by their next word, depth first.

Long repeats would cost quadratic time. A group strides over the words that all its members share. Where
that is not enough, its texts join a clique, whose pairs are left unfinished. If the kernel still uses
up a linear budget, it gives up on every pair.
"""

from typing import NamedTuple

import numpy as np

from quoterlib.arrays import Array, int64, unsigned
from quoterlib.compiled import kernel
from quoterlib.estimators.cliques import cheaper_apart, in_one_clique, join
from quoterlib.estimators.corpus import NEVER, Corpus
from quoterlib.estimators.groups import (
    LOOK_AHEAD,
    POSITION,
    cells_of,
    count_next_words,
    shared_stride,
    text_of,
)
from quoterlib.estimators.tallies import COMPARED_PER_STEP, finish, tally, tally_partly_written
from quoterlib.intrinsics import LANES

SMALL_GROUP = 12  # positions up to which comparing all of them directly beats splitting
DEEP = 16  # words of an n-gram from which it may be part of a long repeat
# Of a group on the stack. STALLED counts the steps of each member since the group last lost an eighth.
DEPTH, LOW, HIGH, STALLED = range(4)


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
    sums = np.zeros((2, len(targets) + 1, width), dtype=np.int32)
    own = np.zeros(len(targets) + 1, dtype=np.int64)
    cliques = np.arange(texts)
    within_budget = _refine(
        cells_of(corpus, codes.bit_length()),
        codes.bit_length(),
        corpus.starts,
        used.astype(np.int64),
        rows,
        columns,
        sums,
        own,
        cliques,
        first_word_only,
        steps_per_word,
        steps_apart.astype(np.float64),
        NEVER - 2 * LANES * int(corpus.sizes.max()),  # keeps every 32-bit sum from overflowing
        np.empty((2, total + LOOK_AHEAD), dtype=np.int64),
        np.empty(total, dtype=np.int64),
        np.zeros(codes, dtype=np.uint32),
        np.empty(codes + 1, dtype=np.uint32),
        np.empty((total // 2 + 2, 4), dtype=np.uint32),
        np.full(width, NEVER, dtype=np.int32),
    )
    if not within_budget:
        return None
    beyond, within = sums[:, :-1, : len(sources)]
    finished = cliques[targets, None] != cliques[sources]
    return Refined(own[:-1], beyond, within, cliques[targets] >= 0, finished)


@kernel
def _refine(
    cells: Array,
    word_bits: int,
    starts: Array,
    used: Array,
    rows: Array,
    columns: Array,
    sums: Array,
    own: Array,
    cliques: Array,
    first_word_only: bool,
    steps_per_word: int,
    steps_apart: Array,
    most_steps: int,
    members: Array,
    places: Array,
    counts: Array,
    seen: Array,
    stack: Array,
    completed: Array,
) -> bool:
    """A group at depth d lives in members[d % 2], and its n-grams shorter than d are already counted."""
    total, word_mask = 0, (1 << word_bits) - 1
    for text in used:
        for position in range(starts[text], starts[text + 1] - 1):
            members[0, unsigned(total)] = text << 32 | position
            total += 1
    stack[0, DEPTH], stack[0, LOW], stack[0, HIGH], stack[0, STALLED] = 0, 0, total, 0
    pending, steps, compared = 1, 0, 0
    while pending:
        pending -= 1
        entry = stack[pending]
        depth, low, stalled = int64(entry[DEPTH]), int64(entry[LOW]), int64(entry[STALLED])
        group, below = members[depth & 1, low : entry[HIGH]], members[~depth & 1]
        if in_one_clique(group, cliques):
            continue
        steps += len(group)
        if steps + compared // COMPARED_PER_STEP > steps_per_word * total or steps + compared > most_steps:
            return False
        if depth and first_word_only:
            tally(group, depth, 1, cells, word_bits, rows, columns, sums, own, completed)
            continue
        if depth and len(group) <= SMALL_GROUP:
            shared_texts = 0
            for index in range(1, len(group)):
                shared_texts += text_of(group[index]) == text_of(group[index - 1])
            if not shared_texts:
                compared += finish(group, depth, cells, word_mask, rows, columns, sums, cliques, steps_apart)
                continue
        stride = 0
        if depth >= DEEP:
            stride = shared_stride(group, depth, cells, word_mask)
            depth, compared = depth + stride, compared + stride * len(group)
            stalled += stride // COMPARED_PER_STEP
            if (stride or depth % DEEP == 0) and cheaper_apart(group, depth, stalled, starts, steps_apart):
                for member in group:
                    join(cliques, text_of(group[0]), text_of(member))
                continue
            if stride:
                compared += tally_partly_written(group, depth, stride, cells, word_bits, rows, columns, sums)

        distinct = count_next_words(group, depth, cells, word_mask, counts, seen, places)
        siblings = pending
        for word in seen[:distinct]:
            size = int64(counts[word])
            entry = stack[pending]
            entry[DEPTH], entry[LOW], entry[HIGH] = depth + 1, low, low + size
            entry[STALLED] = (stalled + 1) * (8 * size > 7 * len(group))
            pending += size > 1
            counts[word], low = low, low + size
        for index in range(len(group)):
            below[unsigned(counts[places[index] & POSITION] + (places[index] >> 32))] = group[index]
        for word in seen[:distinct]:
            counts[word] = 0
        if depth and not tally(
            group, depth, 1 + stride, cells, word_bits, rows, columns, sums, own, completed
        ):
            pending = siblings
    return steps + compared <= most_steps
