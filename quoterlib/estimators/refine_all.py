"""Summed match lengths of many pairs at once, by refining groups of equal n-grams.

A match of length L is L matching n-grams, one for each n up to L. So a pair's sum of match lengths is
a count: over every group of positions that start the same n-gram, each position adds one for every
source that completed the n-gram before it. Groups are split by their next word, depth first. A group
lists its positions in corpus order, so each text's positions are one run, earliest first.

The kernel waits on memory more than on anything else, so a word and its time share one cell.

Long repeats cost quadratic time, so the kernel gives up when it falls behind a linear budget.
"""

import numpy as np

from quoterlib.arrays import Array, int64, unsigned
from quoterlib.compiled import inner, kernel
from quoterlib.estimators.corpus import NEVER, Corpus
from quoterlib.intrinsics import LANES, add_where_below, matching_run, prefetch

SMALL_GROUP = 12  # positions up to which comparing all of them directly beats splitting
LOOK_AHEAD = 24  # members between a prefetch and its use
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
        _cells(corpus, codes.bit_length()),
        codes.bit_length(),
        corpus.starts,
        used.astype(np.int64),
        rows,
        columns,
        sums,
        own,
        first_word_only,
        steps_per_word,
        NEVER - 2 * LANES * int(corpus.sizes.max()),  # keeps every 32-bit sum from overflowing
        np.empty((2, total + LOOK_AHEAD), dtype=np.int64),
        np.empty(total, dtype=np.int64),
        np.zeros(codes, dtype=np.uint32),
        np.empty(codes + 1, dtype=np.uint32),
        np.empty((total // 2 + 2, 3), dtype=np.uint32),
        np.full(width, NEVER, dtype=np.int32),
    )
    beyond, within = sums[:, :-1, : len(sources)]
    return (own[:-1], beyond, within) if finished else None


def _cells(corpus: Corpus, word_bits: int) -> Array:
    """time << word_bits | word, in 32 bits where they fit. Separators come just after the last word."""
    ending = corpus.latest + 1
    narrow = ending.bit_length() + word_bits < 32
    cells: Array = np.minimum(corpus.clock, ending, dtype=np.int32 if narrow else np.int64)
    cells <<= word_bits
    cells |= corpus.words
    return cells


@inner
def _cell(cells: Array, member: int, offset: int) -> int:
    return int64(cells[unsigned((member & POSITION) + offset)])


@inner
def _text(member: int) -> int:
    return unsigned(member >> 32)


@inner
def _run_end(group: Array, index: int) -> int:
    """Where the run of the text at `index` ends, by binary search."""
    last, step = group[unsigned(index)] | POSITION, len(group) - index
    while step > 1:
        half = step >> 1
        index += half * (group[unsigned(index + half)] <= last)
        step -= half
    return index + 1


@inner
def _tally(
    group: Array,
    depth: int,
    cells: Array,
    word_bits: int,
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
    latest, index = 0 if long_runs else NEVER, 0
    if long_runs:
        while index < len(group):
            time = _cell(cells, group[index], depth - 1) >> word_bits
            completed[columns[_text(group[index])]], latest = time, max(latest, time)
            index = _run_end(group, index)
    else:
        for index in range(len(group) - 1, -1, -1):
            member = group[unsigned(index)]
            completed[columns[_text(member)]] = _cell(cells, member, depth - 1) >> word_bits

    first, index, last_start = group[0], 0, NEVER if long_runs else 0
    while index < len(group):
        member = group[unsigned(index)]
        prefetch(cells, group[unsigned(index + LOOK_AHEAD // 4)] & POSITION)
        first = member if member > first | POSITION else first
        now, repeated = _cell(cells, member, 0) >> word_bits, int(member >= first + depth)
        row, alike, last_start = int(rows[_text(member)]), 1, max(last_start, now, repeated * NEVER)
        if now > latest and repeated:
            # Every source and the text itself have the n-gram, so the rest of the run counts alike.
            alike = _run_end(group, index) - index
        own[row] += repeated * alike
        at = (repeated * len(own) + row) * width
        for column in range(0, width, LANES):
            add_where_below(sums, at + column, completed, column, now, alike)
        index += alike
    earliest = np.int32(NEVER - 1)
    for column in range(width):
        earliest, completed[column] = min(earliest, completed[column]), NEVER
    return bool(earliest < last_start)


@inner
def _finish(
    group: Array, depth: int, cells: Array, word_mask: int, rows: Array, columns: Array, sums: Array
) -> int:
    """Count all n-grams from `depth` on, pair by pair, in a small group of distinct texts.

    Returns the words in long matches, which is the only cost that can grow large.
    """
    steps = 0
    for index in range(1, len(group)):
        one = group[index]
        for other in group[:index]:
            target = one if _cell(cells, one, 0) > _cell(cells, other, 0) else other
            source, now = one ^ other ^ target, _cell(cells, target, 0) & ~word_mask
            at, start = (target & POSITION) + depth - 1, (source & POSITION) + depth - 1
            length = run = matching_run(cells, at, start, word_mask, now)
            while run == LANES:
                run = matching_run(cells, at + length, start + length, word_mask, now)
                length, steps = length + run, steps + LANES
            sums[BEYOND, rows[_text(target)], columns[_text(source)]] += length
    return steps


@inner
def _count_next_words(
    group: Array, depth: int, cells: Array, word_mask: int, counts: Array, seen: Array, places: Array
) -> int:
    """Note each member's rank << 32 | next word, and list the distinct words. Returns how many they are."""
    if len(group) <= CACHED_GROUP:
        for member in group:
            prefetch(cells, (member & POSITION) + depth + LANES)
    distinct = 0
    for index in range(len(group)):
        prefetch(cells, (group[index + LOOK_AHEAD] & POSITION) + depth - 1)
        word = _cell(cells, group[index], depth) & word_mask
        count = int64(counts[unsigned(word)])
        seen[unsigned(distinct)], places[index], counts[unsigned(word)] = word, count << 32 | word, count + 1
        distinct += count == 0
    return distinct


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
    first_word_only: bool,
    steps_per_word: int,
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
    stack[0, 0], stack[0, 1], stack[0, 2] = 0, 0, total
    pending, unfinished, work = 1, total, 0
    while pending:
        pending -= 1
        depth, low = int64(stack[pending, 0]), int64(stack[pending, 1])
        group, below = members[depth & 1, low : stack[pending, 2]], members[~depth & 1]
        work += len(group)
        if work > min(most_steps, 3 * total + steps_per_word * (total // 256 + total - unfinished)):
            return False
        unfinished -= len(group)
        if depth and first_word_only:
            _tally(group, depth, cells, word_bits, rows, columns, sums, own, completed)
            continue
        if depth and len(group) <= SMALL_GROUP:
            shared_texts = 0
            for index in range(1, len(group)):
                shared_texts += _text(group[index]) == _text(group[index - 1])
            if not shared_texts:
                work += _finish(group, depth, cells, word_mask, rows, columns, sums)
                continue

        distinct = _count_next_words(group, depth, cells, word_mask, counts, seen, places)
        siblings, before = pending, unfinished
        for word in seen[:distinct]:
            size = int64(counts[word])
            stack[pending, 0], stack[pending, 1], stack[pending, 2] = depth + 1, low, low + size
            pending += size > 1
            unfinished += size * (size > 1)
            counts[word], low = low, low + size
        for index in range(len(group)):
            below[unsigned(counts[places[index] & POSITION] + (places[index] >> 32))] = group[index]
        for word in seen[:distinct]:
            counts[word] = 0
        if depth and not _tally(group, depth, cells, word_bits, rows, columns, sums, own, completed):
            pending, unfinished = siblings, before
    return work <= most_steps
