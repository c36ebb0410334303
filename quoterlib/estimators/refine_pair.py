"""Match lengths of one pair, by refining groups of equal n-grams.

A group holds the source and target positions at which one n-gram starts, each in text order. The
first source position completes the n-gram first, so the target positions that match it are a suffix
of the group: those stay, and are split by their next word. Memory is read in order, which the
automaton cannot offer, but long repeats cost quadratic time, so the kernel gives up when it falls
behind a linear budget.
"""

import numpy as np

from quoterlib.arrays import Array
from quoterlib.compiled import inner, kernel
from quoterlib.estimators.corpus import Text

SMALL_PRODUCT = 24  # source × target positions up to which comparing directly beats splitting
STEPS_AHEAD, STEPS_PER_WORD = 4, 40  # the budget: per word of input, and per word finished
SOURCE, TARGET = 0, 1


def refine_pair(target: Text, source: Text, alphabet: int, lengths: Array) -> bool:
    """Write each position's longest match into `lengths`. Returns False if the text is too repetitive."""
    size = max(len(target.words), len(source.words))
    return _refine(
        target.words,
        target.clock,
        source.words,
        source.clock,
        lengths,
        np.empty((2, 2, size), dtype=np.uint32),
        np.empty((2, size), dtype=np.uint32),
        np.zeros((2, alphabet), dtype=np.uint32),
        np.empty(alphabet + 1, dtype=np.uint32),
        np.empty((len(target.words) + 1, 5), dtype=np.int32),
    )


@inner
def _compare(
    target: Array, clock: Array, source: Array, source_clock: Array, at: int, candidates: Array, depth: int
) -> tuple[int, int]:
    """The longest match of one target position among a few candidates, and the steps that it took."""
    best, steps, now = depth, 0, clock[at]
    for candidate in candidates:
        length, limit = depth, min(len(target) - at, len(source) - candidate)
        while (
            length < limit
            and target[at + length] == source[candidate + length]
            and source_clock[candidate + length] < now
        ):
            length += 1
        best, steps = max(best, length), steps + length - depth
    return best, steps


@inner
def _scatter(positions: Array, next_words: Array, cursors: Array, into: Array) -> None:
    for index in range(len(positions)):
        word = next_words[index]
        into[cursors[word]] = positions[index]
        cursors[word] += 1


@kernel
def _refine(
    target: Array,
    clock: Array,
    source: Array,
    source_clock: Array,
    lengths: Array,
    positions: Array,
    next_words: Array,
    counts: Array,
    seen: Array,
    stack: Array,
) -> bool:
    """A group at depth d lives in positions[d % 2]. All its target positions match d words."""
    for at in range(len(source)):
        positions[0, SOURCE, at] = at
    for at in range(len(target)):
        positions[0, TARGET, at], lengths[at] = at, 0
    stack[0, 0], stack[0, 1], stack[0, 2], stack[0, 3], stack[0, 4] = 0, 0, len(source), 0, len(target)
    total = len(source) + len(target)
    pending, unfinished, work = 1, total, 0
    while pending:
        pending -= 1
        depth, source_low, target_low = int(stack[pending, 0]), stack[pending, 1], stack[pending, 3]
        here, below = positions[depth & 1], positions[~depth & 1]
        sources = here[SOURCE, source_low : stack[pending, 2]]
        targets = here[TARGET, target_low : stack[pending, 4]]
        if work > STEPS_AHEAD * total + STEPS_PER_WORD * (total - unfinished):
            return False
        work += len(sources) + len(targets)
        unfinished -= len(sources) + len(targets)

        if len(sources) * len(targets) <= SMALL_PRODUCT:
            for at in targets:
                lengths[at], steps = _compare(target, clock, source, source_clock, at, sources, depth)
                work += steps
            continue

        # Only the last position of each side can have run out of words.
        if sources[-1] + depth == len(source):
            sources = sources[:-1]
        if targets[-1] + depth == len(target):
            lengths[targets[-1]], targets = depth, targets[:-1]
        distinct = 0
        for side in range(2):
            words, members = (source, sources) if side == SOURCE else (target, targets)
            for index in range(len(members)):
                word = words[members[index] + depth]
                next_words[side, index], seen[distinct] = word, word
                distinct += counts[SOURCE, word] | counts[TARGET, word] == 0
                counts[side, word] += 1
        source_at, target_at = int(source_low), int(target_low)
        for word in seen[:distinct]:
            counts[SOURCE, word], source_at = source_at, source_at + counts[SOURCE, word]
            counts[TARGET, word], target_at = target_at, target_at + counts[TARGET, word]
        _scatter(sources, next_words[SOURCE], counts[SOURCE], below[SOURCE])
        _scatter(targets, next_words[TARGET], counts[TARGET], below[TARGET])

        source_at, target_at = int(source_low), int(target_low)
        for word in seen[:distinct]:
            source_end, target_end = int(counts[SOURCE, word]), int(counts[TARGET, word])
            counts[SOURCE, word], counts[TARGET, word] = 0, 0
            while target_at < target_end and (
                source_at == source_end
                or clock[below[TARGET, target_at]] <= source_clock[below[SOURCE, source_at] + depth]
            ):
                lengths[below[TARGET, target_at]] = depth
                target_at += 1
            if target_at < target_end:
                stack[pending, 0], stack[pending, 1], stack[pending, 2] = depth + 1, source_at, source_end
                stack[pending, 3], stack[pending, 4] = target_at, target_end
                pending += 1
                unfinished += source_end - source_at + target_end - target_at
            source_at, target_at = source_end, target_end
    return True
