"""Summed match lengths of many pairs at once, by splitting the occurrences of ever longer n-grams.

A match of length L is L matching n-grams, one for each n up to L. So a pair's sum of match lengths is
a count: each occurrence of each n-gram adds one for every source that completed the n-gram before it.
An n-gram's occurrences are split by their next word, depth first. `depth` is the n-gram's length, and
costs are counted in steps, each of which splits off one occurrence.

Long repeats would cost quadratic time, so the kernel strides over words that all the occurrences share.
Where that is not enough, their texts join a clique, whose pairs are left unfinished. If the kernel still
uses up a linear budget, it gives up on every pair.
"""

from typing import NamedTuple

import numpy as np

from quoterlib._kernels.compiler import inner, kernel
from quoterlib._kernels.intrinsics import LANES
from quoterlib.arrays import Array, int64, unsigned
from quoterlib.matching.cliques import cheaper_apart, in_one_clique, join_all
from quoterlib.matching.corpus import NEVER, Corpus
from quoterlib.matching.occurrences import (
    LOOK_AHEAD,
    POSITION,
    POSITION_BITS,
    Cells,
    Splitter,
    count_next_words,
    shared_stride,
    text_of,
)
from quoterlib.matching.tallies import (
    BEYOND,
    COMPARED_PER_STEP,
    WITHIN,
    Sums,
    finish,
    tally,
    tally_partly_written,
)

FEW = 12  # occurrences up to which comparing all of them directly beats splitting
DEEP = 16  # words of an n-gram from which it may be part of a long repeat

# The fields of an n-gram on the stack.
DEPTH = 0
LOW = 1  # where its occurrences start in their buffer
HIGH = 2  # and where they end
STALLED = 3  # the steps that each occurrence has taken since their number last shrank by an eighth
FIELDS = 4


class Budget(NamedTuple):
    """Costs in steps."""

    worthwhile: int  # beyond this, pair by pair is cheaper
    safe: int  # beyond this, a 32-bit sum could overflow
    apart: Array  # what each text would cost as the target of one pair


class Pending(NamedTuple):
    """The n-grams still to visit. One of length d has its occurrences in occurrences[d % 2, LOW:HIGH]."""

    stack: Array
    occurrences: Array  # two buffers: a split reads from one, and writes to the other


class Refined(NamedTuple):
    """Sums of match lengths. The tables are targets × sources. Periods add an axis to each sum."""

    own: Array  # of each target against itself
    beyond: Array  # the part of a pair's sum beyond the target's match with itself
    within: Array  # the rest of it
    own_finished: Array  # where this is False, `own` means nothing
    finished: Array  # where this is False, `beyond` and `within` mean nothing


def refine_all(
    corpus: Corpus,
    targets: Array,
    sources: Array,
    steps_per_word: int,
    steps_apart: Array,
    period_starts: Array | None = None,
    first_word_only: bool = False,
) -> Refined | None:
    """Sums for distinct `targets` and `sources`, or None if the text is too repetitive.

    It gives up beyond `steps_per_word`. `steps_apart` is what each text would cost as the target of one pair.
    With `first_word_only`, each match counts as at most one word.
    """
    texts = np.union1d(targets, sources).astype(np.int64)
    words = int(corpus.sizes[texts].sum())
    codes = corpus.alphabet + len(corpus.sizes)  # the separators have codes too
    sums = Sums.zeros(
        corpus, targets, sources, np.zeros(1, np.int64) if period_starts is None else period_starts
    )
    budget = Budget(
        worthwhile=steps_per_word * words,
        safe=NEVER - 2 * LANES * int(corpus.sizes.max()),
        apart=steps_apart.astype(np.float64),
    )
    splitter = Splitter(
        counts=np.zeros(codes, np.uint32),
        next_words=np.empty(codes + 1, np.uint32),
        places=np.empty(words, np.int64),
    )
    pending = Pending(
        stack=np.empty((words // 2 + 2, FIELDS), np.uint32),  # each n-gram on it has two occurrences or more
        occurrences=np.empty((2, words + LOOK_AHEAD), np.int64),
    )
    if not _refine(Cells.of(corpus), texts, first_word_only, sums, budget, pending, splitter):
        return None

    periods = () if period_starts is None else (len(period_starts),)
    by_row = sums.pairs.reshape(2, len(targets) + 1, *periods, -1)
    without_spares = np.moveaxis(by_row, -1, 2)[:, : len(targets), : len(sources)]
    return Refined(
        own=sums.own.reshape(-1, *periods)[: len(targets)],
        beyond=without_spares[BEYOND],
        within=without_spares[WITHIN],
        own_finished=sums.cliques[targets] >= 0,
        finished=sums.cliques[targets, None] != sums.cliques[sources],
    )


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
    """Take n-grams off a stack, count each into `sums`, and push those that are one word longer.

    Returns False if the budget runs out.
    Invariant: when an n-gram leaves the stack, all its shorter beginnings are counted.
    """
    stack = pending.stack
    _push_empty_ngram(cells, texts, pending)
    top = 1
    steps = 0
    compared = 0  # words that were compared directly, which is cheaper than a step
    while top:
        top -= 1
        depth = int64(stack[top, DEPTH])
        low = int64(stack[top, LOW])
        stalled = int64(stack[top, STALLED])
        occurrences = pending.occurrences[depth & 1, low : stack[top, HIGH]]
        if in_one_clique(occurrences, sums.cliques):
            continue
        steps += len(occurrences)
        if steps + compared // COMPARED_PER_STEP > budget.worthwhile or steps + compared > budget.safe:
            return False
        if depth and not first_word_only and _are_few_and_in_different_texts(occurrences):
            compared += finish(occurrences, depth, cells, sums, budget.apart)
            continue

        # In a long repeat, stride over the shared words, or leave its texts to be matched pair by pair.
        stride = 0
        if depth >= DEEP:
            stride = shared_stride(occurrences, depth, cells)
            depth += stride
            compared += stride * len(occurrences)
            stalled += stride // COMPARED_PER_STEP
            if _should_form_clique(occurrences, depth, stride, stalled, cells, budget):
                join_all(sums.cliques, occurrences)
                continue
            if stride:
                compared += tally_partly_written(occurrences, depth, stride, cells, sums)

        longer = 0
        if depth == 0 or not first_word_only:
            distinct = count_next_words(occurrences, depth, cells, splitter)
            stack[top, DEPTH] = depth
            stack[top, STALLED] = stalled
            longer = _push_longer(occurrences, distinct, top, pending, splitter)
        # The empty n-gram is not counted. The longer ones stay on the stack only if they can count.
        if depth == 0 or tally(occurrences, depth, 1 + stride, cells, sums):
            top += longer
    return steps + compared <= budget.safe


@inner
def _push_empty_ngram(cells: Cells, texts: Array, pending: Pending) -> None:
    """Start the stack with the n-gram of no words, which occurs at every position."""
    count = 0
    for text in texts:
        for position in range(cells.starts[text], cells.starts[text + 1] - 1):
            pending.occurrences[0, unsigned(count)] = text << POSITION_BITS | position
            count += 1
    pending.stack[0, DEPTH] = 0
    pending.stack[0, LOW] = 0
    pending.stack[0, HIGH] = count
    pending.stack[0, STALLED] = 0


@inner
def _are_few_and_in_different_texts(occurrences: Array) -> bool:
    if len(occurrences) > FEW:
        return False
    repeats = 0
    for index in range(1, len(occurrences)):
        repeats += text_of(occurrences[index]) == text_of(occurrences[index - 1])
    return repeats == 0


@inner
def _should_form_clique(
    occurrences: Array, depth: int, stride: int, stalled: int, cells: Cells, budget: Budget
) -> bool:
    """Whether these texts are cheaper pair by pair. That is asked after a stride, and every DEEP words."""
    if stride == 0 and depth % DEEP != 0:
        return False
    return cheaper_apart(occurrences, depth, stalled, cells.starts, budget.apart)


@inner
def _push_longer(occurrences: Array, distinct: int, top: int, pending: Pending, splitter: Splitter) -> int:
    """Replace the n-gram at `top` by those a word longer that occur twice or more, and return how many.

    This is a counting sort of the occurrences by their next word, of which the splitter has `distinct`.
    """
    counts, next_words, places = splitter
    shorter = pending.stack[top]
    depth = int64(shorter[DEPTH]) + 1
    low = int64(shorter[LOW])
    stalled = int64(shorter[STALLED]) + 1

    pushed = 0
    for word in next_words[:distinct]:
        size = int64(counts[word])
        has_barely_shrunk = 8 * size > 7 * len(occurrences)
        entry = pending.stack[top + pushed]
        entry[DEPTH] = depth
        entry[LOW] = low
        entry[HIGH] = low + size
        entry[STALLED] = stalled * has_barely_shrunk  # a product, to spare a branch
        pushed += size > 1  # otherwise the next entry overwrites this one
        counts[word] = low  # from here on, where this word's occurrences go
        low += size

    by_next_word = pending.occurrences[depth & 1]
    for index in range(len(occurrences)):
        word = places[index] & POSITION
        rank = places[index] >> POSITION_BITS
        by_next_word[unsigned(counts[word] + rank)] = occurrences[index]

    for word in next_words[:distinct]:
        counts[word] = 0
    return pushed
