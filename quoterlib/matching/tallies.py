"""Adds an n-gram's occurrences to the sums of match lengths."""

from typing import NamedTuple

import numpy as np

from quoterlib._kernels.compiler import inner
from quoterlib._kernels.intrinsics import LANES, add_where_below, matching_run, prefetch
from quoterlib.arrays import Array, unsigned
from quoterlib.matching.cliques import join
from quoterlib.matching.corpus import NEVER
from quoterlib.matching.occurrences import (
    LOOK_AHEAD,
    POSITION,
    Cells,
    cell_at,
    first_in_text,
    long_run,
    run_end,
    text_of,
    time_at,
)

BEYOND, WITHIN = 0, 1  # whether the target's own past lacks the n-gram or holds it
COMPARED_PER_STEP = 16  # words that can be compared in the time it takes to split off one occurrence
LONG_RUN = 8  # occurrences in each text, from which it pays to skip along their runs


class Sums(NamedTuple):
    pairs: Array  # BEYOND and WITHIN × rows × columns
    own: Array  # by row
    rows: Array  # of each text as a target
    columns: Array  # of each text as a source
    cliques: Array  # the pairs inside a clique are left unfinished
    completed: Array  # scratch, by column: when that source first completed the n-gram. NEVER between uses.


@inner
def tally(occurrences: Array, depth: int, weight: int, cells: Cells, sums: Sums) -> bool:
    """Count the n-gram `weight` times for every occurrence and every source that completed it earlier.

    Returns False if no occurrence can have counted it, in which case none counts a longer one.
    """
    pairs, own, rows, columns, _, completed = sums
    width, long_runs = len(completed), len(occurrences) > LONG_RUN * len(rows)
    all_completed, index = 0 if long_runs else NEVER, 0
    if long_runs:
        while index < len(occurrences):
            time = time_at(cells, occurrences[index], depth - 1)
            completed[columns[text_of(occurrences[index])]], all_completed = time, max(all_completed, time)
            index = run_end(occurrences, index)
    else:
        for index in range(len(occurrences) - 1, -1, -1):  # backwards, so that each text's first one stays
            occurrence = occurrences[unsigned(index)]
            completed[columns[text_of(occurrence)]] = time_at(cells, occurrence, depth - 1)
    first, index, last_start = occurrences[0], 0, NEVER if long_runs else 0
    while index < len(occurrences):
        occurrence = occurrences[unsigned(index)]
        prefetch(cells.values, occurrences[unsigned(index + LOOK_AHEAD // 4)] & POSITION)
        first = first_in_text(first, occurrence)
        now, repeated = time_at(cells, occurrence, 0), int(occurrence >= first + depth)
        row, alike, last_start = int(rows[text_of(occurrence)]), 1, max(last_start, now, repeated * NEVER)
        if now > all_completed and repeated:
            # Every source and the text itself have the n-gram, so the rest of the run counts alike.
            alike = run_end(occurrences, index) - index
        own[row] += repeated * alike * weight
        row_start = (repeated * len(own) + row) * width  # in WITHIN if repeated, else in BEYOND
        for column in range(0, width, LANES):
            add_where_below(pairs, row_start + column, completed, column, now, alike * weight)
        index += alike
    earliest = np.int32(NEVER - 1)
    for column in range(width):
        earliest, completed[column] = min(earliest, completed[column]), NEVER
    return bool(earliest < last_start)


@inner
def tally_partly_written(occurrences: Array, depth: int, stride: int, cells: Cells, sums: Sums) -> int:
    """Count what `tally` misses after a stride: sources that had completed only the shorter n-grams.

    Returns how many times it looked at an occurrence.
    """
    index, looks, before = 0, 0, depth - 1 - stride
    while index < len(occurrences):
        source, index = occurrences[index], run_end(occurrences, index)
        begun, ended = time_at(cells, source, before), time_at(cells, source, depth - 1)
        if begun == ended:
            continue
        first, looks = occurrences[0], looks + len(occurrences)
        for target in occurrences:
            first, now = first_in_text(first, target), time_at(cells, target, 0)
            if begun < now <= ended:
                last, size = before, stride  # a binary search for the last word written in time
                while size > 1:
                    half = size >> 1
                    last += half * (time_at(cells, source, last + half) < now)
                    size -= half
                part = WITHIN if target >= first + depth else BEYOND
                sums.pairs[part, sums.rows[text_of(target)], sums.columns[text_of(source)]] += (
                    last - before + 1
                )
    return looks


@inner
def finish(occurrences: Array, depth: int, cells: Cells, sums: Sums, steps_apart: Array) -> int:
    """Count all n-grams from `depth` on, pair by pair, for a few occurrences in different texts.

    Returns the words in long matches, which is the only cost that can grow large.
    """
    compared = 0
    for index in range(1, len(occurrences)):
        one = occurrences[index]
        for other in occurrences[:index]:
            target = one if cell_at(cells, one, 0) > cell_at(cells, other, 0) else other  # the later one
            source = one ^ other ^ target  # whichever is left, with no branch
            now = cell_at(cells, target, 0) & ~cells.word_mask
            at, start = (target & POSITION) + depth - 1, (source & POSITION) + depth - 1
            length = matching_run(cells.values, at, start, cells.word_mask, now)
            if length == LANES and sums.cliques[text_of(one)] != sums.cliques[text_of(other)]:
                length = long_run(cells, at, start, now, NEVER)
                compared += length
                apart = steps_apart[text_of(one)] + steps_apart[text_of(other)]
                if length * length > 2 * COMPARED_PER_STEP * apart:
                    join(sums.cliques, text_of(one), text_of(other))
            sums.pairs[BEYOND, sums.rows[text_of(target)], sums.columns[text_of(source)]] += length
    return compared
