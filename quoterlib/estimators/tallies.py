"""Adding a group's n-grams to the sums of match lengths.

`sums` is BEYOND and WITHIN × targets × sources. `rows` and `columns` give each text's place in it.
"""

import numpy as np

from quoterlib.arrays import Array, unsigned
from quoterlib.compiled import inner
from quoterlib.estimators.cliques import join
from quoterlib.estimators.corpus import NEVER
from quoterlib.estimators.groups import LOOK_AHEAD, POSITION, cell_at, long_run, run_end, text_of
from quoterlib.intrinsics import LANES, add_where_below, matching_run, prefetch

BEYOND, WITHIN = 0, 1  # whether the target's own past lacks the n-gram or holds it
COMPARED_PER_STEP = 16  # words that can be compared in the time it takes to split off one position


@inner
def tally(
    group: Array,
    depth: int,
    weight: int,
    cells: Array,
    word_bits: int,
    rows: Array,
    columns: Array,
    sums: Array,
    own: Array,
    completed: Array,
) -> bool:
    """Count the group's n-gram `weight` times for every position and every source that completed it earlier.

    Returns False if no position can have counted it, in which case none counts a longer one.
    """
    width, long_runs = len(completed), len(group) > 8 * len(rows)
    latest, index = 0 if long_runs else NEVER, 0
    if long_runs:
        while index < len(group):
            time = cell_at(cells, group[index], depth - 1) >> word_bits
            completed[columns[text_of(group[index])]], latest = time, max(latest, time)
            index = run_end(group, index)
    else:
        for index in range(len(group) - 1, -1, -1):
            member = group[unsigned(index)]
            completed[columns[text_of(member)]] = cell_at(cells, member, depth - 1) >> word_bits

    first, index, last_start = group[0], 0, NEVER if long_runs else 0
    while index < len(group):
        member = group[unsigned(index)]
        prefetch(cells, group[unsigned(index + LOOK_AHEAD // 4)] & POSITION)
        first = member if member > first | POSITION else first
        now, repeated = cell_at(cells, member, 0) >> word_bits, int(member >= first + depth)
        row, alike, last_start = int(rows[text_of(member)]), 1, max(last_start, now, repeated * NEVER)
        if now > latest and repeated:
            # Every source and the text itself have the n-gram, so the rest of the run counts alike.
            alike = run_end(group, index) - index
        own[row] += repeated * alike * weight
        at = (repeated * len(own) + row) * width
        for column in range(0, width, LANES):
            add_where_below(sums, at + column, completed, column, now, alike * weight)
        index += alike
    earliest = np.int32(NEVER - 1)
    for column in range(width):
        earliest, completed[column] = min(earliest, completed[column]), NEVER
    return bool(earliest < last_start)


@inner
def tally_partly_written(
    group: Array,
    depth: int,
    stride: int,
    cells: Array,
    word_bits: int,
    rows: Array,
    columns: Array,
    sums: Array,
) -> int:
    """Count what `tally` misses after a stride: sources that had completed only the shorter n-grams.

    Returns how many times it looked at a member.
    """
    index, looks, before = 0, 0, depth - 1 - stride
    while index < len(group):
        source, index = group[index], run_end(group, index)
        begun = cell_at(cells, source, before) >> word_bits
        ended = cell_at(cells, source, depth - 1) >> word_bits
        if begun == ended:
            continue
        first, looks = group[0], looks + len(group)
        for member in group:
            first = member if member > first | POSITION else first
            now = cell_at(cells, member, 0) >> word_bits
            if begun < now <= ended:
                last, size = before, stride  # a binary search for the last word written in time
                while size > 1:
                    half = size >> 1
                    last += half * (cell_at(cells, source, last + half) >> word_bits < now)
                    size -= half
                repeated = int(member >= first + depth)
                sums[repeated, rows[text_of(member)], columns[text_of(source)]] += last - before + 1
    return looks


@inner
def finish(
    group: Array,
    depth: int,
    cells: Array,
    word_mask: int,
    rows: Array,
    columns: Array,
    sums: Array,
    cliques: Array,
    steps_apart: Array,
) -> int:
    """Count all n-grams from `depth` on, pair by pair, in a small group of distinct texts.

    Returns the words in long matches, which is the only cost that can grow large.
    """
    compared = 0
    for index in range(1, len(group)):
        one = group[index]
        for other in group[:index]:
            target = one if cell_at(cells, one, 0) > cell_at(cells, other, 0) else other
            source, now = one ^ other ^ target, cell_at(cells, target, 0) & ~word_mask
            at, start = (target & POSITION) + depth - 1, (source & POSITION) + depth - 1
            length = matching_run(cells, at, start, word_mask, now)
            if length == LANES and cliques[text_of(one)] != cliques[text_of(other)]:
                length = long_run(cells, at, start, word_mask, now, NEVER)
                compared += length
                apart = steps_apart[text_of(one)] + steps_apart[text_of(other)]
                if length * length > 2 * COMPARED_PER_STEP * apart:
                    join(cliques, text_of(one), text_of(other))
            sums[BEYOND, rows[text_of(target)], columns[text_of(source)]] += length
    return compared
