"""Summed match lengths of many pairs at once, by refining groups of equal n-grams.

A match of length L is L matching n-grams, one for each n up to L. So a pair's sum of match lengths is
a count: over every group of positions that start the same n-gram, each position adds one for every
source that completed the n-gram before it. Groups are split by their next word, depth first. A group
lists its positions in corpus order, so each text's positions are one run, earliest first.

Long repeats cost quadratic time, so the kernel gives up when it falls behind a linear budget.
"""

import numpy as np

from quoterlib.arrays import Array, int64
from quoterlib.compiled import inner, kernel
from quoterlib.estimators.corpus import NEVER, Corpus
from quoterlib.intrinsics import LANES, add_where_below, equal_run, prefetch

SMALL_GROUP = 12  # positions up to which comparing all of them directly beats splitting
LOOK_AHEAD = 12  # members between a prefetch and its use
CACHED_GROUP = 2048  # positions whose surroundings fit in the cache together
POSITION = 0xFFFFFFFF  # a member of a group is text << 32 | position
BEYOND, WITHIN = 0, 1  # whether the target's own past lacks the n-gram or holds it


def refine_all(
    corpus: Corpus, targets: Array, sources: Array, steps_per_word: int, first_word_only: bool = False
) -> tuple[Array, Array, Array] | None:
    """Sums of match lengths for distinct `targets` and `sources`, or None if the text is too repetitive.

    Returns each target's sum against itself, and two targets × sources tables that add up to the
    pairs' sums: the part beyond the target's match with itself, and the part within it.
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
    finished = _refine(
        corpus.words,
        corpus.clock,
        corpus.starts,
        used.astype(np.int64),
        rows,
        columns,
        sums,
        own,
        first_word_only,
        steps_per_word,
        NEVER - 2 * LANES * int(corpus.sizes.max()),  # keeps every 32-bit sum from overflowing
        np.empty((2, total), dtype=np.int64),
        np.empty(total, dtype=np.uint32),
        np.zeros(codes, dtype=np.uint32),
        np.empty(codes + 1, dtype=np.uint32),
        np.empty((total // 2 + 2, 3), dtype=np.uint32),
        np.full(width, NEVER, dtype=np.int32),
    )
    beyond, within = sums[:, :-1, : len(sources)]
    return (own[:-1], beyond, within) if finished else None


@inner
def _run_end(group: Array, index: int) -> int:
    """Where the run of the text at `index` ends, by binary search."""
    last, step = group[index] | POSITION, len(group) - index
    while step > 1:
        half = step >> 1
        index += half * (group[index + half] <= last)
        step -= half
    return index + 1


@inner
def _tally(
    group: Array,
    depth: int,
    clock: Array,
    rows: Array,
    columns: Array,
    sums: Array,
    own: Array,
    completed: Array,
) -> bool:
    """Count the group's n-gram for every position and every source that completed it earlier.

    Returns False if no position can have counted it, in which case none counts a longer one.
    """
    width, long_runs = len(completed), len(group) > 8 * len(rows)
    latest, index = 0, 0
    if long_runs:
        while index < len(group):
            time = clock[(group[index] & POSITION) + depth - 1]
            completed[columns[group[index] >> 32]], latest = time, max(latest, time)
            index = _run_end(group, index)
    else:
        for index in range(len(group) - 1, -1, -1):
            completed[columns[group[index] >> 32]] = clock[(group[index] & POSITION) + depth - 1]

    first, index, last_start = group[0], 0, NEVER if long_runs else 0
    while index < len(group):
        member = group[index]
        first = member if member >> 32 != first >> 32 else first
        now, repeated, row = clock[member & POSITION], int(member >= first + depth), int(rows[member >> 32])
        alike, last_start = 1, max(last_start, now, repeated * NEVER)
        if long_runs and repeated and now > latest:
            # Every source and the text itself have the n-gram, so the rest of the run counts alike.
            alike = _run_end(group, index) - index
        own[row] += repeated * alike
        at = (repeated * len(own) + row) * width
        for column in range(0, width, LANES):
            add_where_below(sums, at + column, completed, column, now, alike)
        index += alike
    earliest = NEVER - 1
    for column in range(width):
        earliest, completed[column] = min(earliest, completed[column]), NEVER
    return earliest < last_start


@inner
def _finish(
    group: Array, depth: int, words: Array, clock: Array, rows: Array, columns: Array, sums: Array
) -> int:
    """Count all n-grams from `depth` on, pair by pair, in a small group of distinct texts.

    Returns the words compared one at a time, which is the only cost that can grow large.
    """
    steps = 0
    for index in range(1, len(group)):
        one = group[index]
        for other in group[:index]:
            one_is_later = clock[one & POSITION] > clock[other & POSITION]
            target = one if one_is_later else other
            source = one ^ other ^ target
            at, start, now = target & POSITION, source & POSITION, clock[target & POSITION]
            length = depth + equal_run(words, at + depth, words, start + depth)
            if length == depth + LANES or clock[start + length - 1] >= now:
                # The match runs on, or the source was still writing it.
                length = depth - 1
                while clock[start + length] < now and words[start + length] == words[at + length]:
                    length += 1
                steps += length - depth + 1
            sums[BEYOND, rows[target >> 32], columns[source >> 32]] += length - depth + 1
    return steps


@kernel
def _refine(
    words: Array,
    clock: Array,
    starts: Array,
    used: Array,
    rows: Array,
    columns: Array,
    sums: Array,
    own: Array,
    first_word_only: bool,
    steps_per_word: int,
    most_steps: int,
    members: Array,
    next_words: Array,
    counts: Array,
    seen: Array,
    stack: Array,
    completed: Array,
) -> bool:
    """A group at depth d lives in members[d % 2], and its n-grams shorter than d are already counted."""
    total = 0
    for text in used:
        for position in range(starts[text], starts[text + 1] - 1):
            members[0, total] = text << 32 | position
            total += 1
    stack[0, 0], stack[0, 1], stack[0, 2] = 0, 0, total
    pending, unfinished, work = 1, total, 0
    while pending:
        pending -= 1
        depth, low = int64(stack[pending, 0]), int64(stack[pending, 1])
        group, below = members[depth & 1, low : stack[pending, 2]], members[~depth & 1]
        work += len(group)
        if work > min(most_steps, 4 * total + steps_per_word * (total // 64 + total - unfinished)):
            return False
        unfinished -= len(group)
        if depth and first_word_only:
            _tally(group, depth, clock, rows, columns, sums, own, completed)
            continue
        if depth and len(group) <= SMALL_GROUP:
            shared_texts = 0
            for index in range(1, len(group)):
                shared_texts += group[index] >> 32 == group[index - 1] >> 32
            if not shared_texts:
                work += _finish(group, depth, words, clock, rows, columns, sums)
                continue

        distinct = 0
        for index in range(len(group)):
            position = group[index] & POSITION
            if len(group) > CACHED_GROUP:
                prefetch(words, (group[min(index + LOOK_AHEAD, len(group) - 1)] & POSITION) + depth)
            else:
                prefetch(words, position + depth + LANES)
                prefetch(clock, position)
                prefetch(clock, position + depth + 2)
            next_words[index] = words[position + depth]
        for word in next_words[: len(group)]:
            seen[distinct] = word
            distinct += counts[word] == 0
            counts[word] += 1
        siblings, before = pending, unfinished
        for word in seen[:distinct]:
            size = int64(counts[word])
            stack[pending, 0], stack[pending, 1], stack[pending, 2] = depth + 1, low, low + size
            pending += size > 1
            unfinished += size * (size > 1)
            counts[word], low = low, low + size
        for index in range(len(group)):
            word = next_words[index]
            at = counts[word]
            below[at], counts[word] = group[index], at + 1
        for word in seen[:distinct]:
            counts[word] = 0
        if depth and not _tally(group, depth, clock, rows, columns, sums, own, completed):
            pending, unfinished = siblings, before
    return work <= most_steps
