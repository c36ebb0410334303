"""Adds an n-gram's occurrences to the sums of match lengths.

An occurrence in a target adds one to its pair with each source that completed the same n-gram at an earlier
time. Over n-grams of every length, that adds up to the length of the match. `depth` is the n-gram's length.
"""

from typing import NamedTuple

import numpy as np

from quoterlib._kernels.compiler import inner
from quoterlib._kernels.intrinsics import LANES, add_where_below, matching_run, prefetch
from quoterlib.arrays import Array, unsigned
from quoterlib.matching.cliques import join
from quoterlib.matching.corpus import NEVER, Corpus
from quoterlib.matching.occurrences import (
    LOOK_AHEAD,
    POSITION,
    POSITION_BITS,
    Cells,
    cell_at,
    end_of_stretch,
    first_in_text,
    long_run,
    run_end,
    text_of,
    time_at,
)

# The two parts of a pair's sum.
BEYOND = 0  # from n-grams that the target's own past lacks
WITHIN = 1  # from those that it holds

COMPARED_PER_STEP = 16  # words that can be compared in the time it takes to split off one occurrence
LONG_RUN = 8  # occurrences in each text, from which it pays to skip along their runs


class Sums(NamedTuple):
    """The sums so far, with a row for each period of each target, and a column for each source."""

    pairs: Array  # BEYOND and WITHIN × rows × columns
    own: Array  # by row: the target against its own past
    rows: Array  # of each text as a target: the first of them
    period_at: Array  # by time. It is empty if there is one period.
    last_places: Array  # by row: the last occurrence that could count into it
    columns: Array  # of each text as a source
    cliques: Array  # the pairs inside a clique are left unfinished
    completed: Array  # scratch, by column: when that source first completed the n-gram. NEVER between uses.

    @classmethod
    def zeros(cls, corpus: Corpus, targets: Array, sources: Array, period_starts: Array) -> "Sums":
        """A text that is no target counts into a spare row, and one that is no source into a spare column."""
        texts = len(corpus.sizes)
        periods = len(period_starts)
        spare_row = len(targets) * periods
        rows = np.full(texts, spare_row, np.uint32)
        rows[targets] = np.arange(len(targets)) * periods
        period_at = np.empty(0, np.uint16)
        last_places = np.empty(0, np.int64)
        if periods > 1:
            durations = np.diff(period_starts, append=max(corpus.latest, period_starts[-1]) + 1)
            period_at = np.repeat(np.arange(periods, dtype=np.uint16), durations)
            ends = corpus.starts[:-1, None] + corpus.cuts(period_starts)[:, 1:]
            of_targets = (targets[:, None].astype(np.int64) << POSITION_BITS) + ends[targets] - 1
            last_places = np.append(of_targets, np.full(periods, np.iinfo(np.int64).max))

        spare_column = len(sources)
        columns = np.full(texts, spare_column, np.uint32)
        columns[sources] = np.arange(len(sources))

        height = spare_row + periods
        width = (spare_column // LANES + 1) * LANES  # a whole number of vectors
        return cls(
            pairs=np.zeros((2, height, width), np.int32),
            own=np.zeros(height, np.int64),
            rows=rows,
            period_at=period_at,
            last_places=last_places,
            columns=columns,
            cliques=np.arange(texts),
            completed=np.full(width, NEVER, np.int32),
        )


@inner
def _row(sums: Sums, occurrence: int, time: int) -> int:
    period = int(sums.period_at[unsigned(time)]) if len(sums.period_at) else 0
    return int(sums.rows[text_of(occurrence)]) + period


@inner
def tally(occurrences: Array, depth: int, weight: int, cells: Cells, sums: Sums) -> bool:
    """Count the n-gram `weight` times for every occurrence and every source that completed it earlier.

    Returns False if no occurrence can have counted it, in which case none counts a longer one.
    """
    pairs, own, rows, _, last_places, _, _, completed = sums
    width = len(completed)
    has_long_runs = len(occurrences) > LONG_RUN * len(rows)
    all_completed = _note_completions(occurrences, depth, has_long_runs, cells, sums)

    # The latest time at which an occurrence starts. NEVER keeps the longer n-grams whatever the times, as is
    # needed where occurrences are skipped, or where a text repeats itself.
    last_start = NEVER if has_long_runs else 0
    first = occurrences[0]
    index = 0
    while index < len(occurrences):
        occurrence = occurrences[unsigned(index)]
        prefetch(cells.values, occurrences[unsigned(index + LOOK_AHEAD // 4)] & POSITION)
        first = first_in_text(first, occurrence)
        now = time_at(cells, occurrence, 0)
        # 1 if the text's own past holds the n-gram, or else 0. Products with it spare branches.
        repeated = int(occurrence >= first + depth)
        row = _row(sums, occurrence, now)
        last_start = max(last_start, now, repeated * NEVER)

        alike = 1
        if now > all_completed and repeated:
            # Every source and the text itself have the n-gram, so the rest of the row's run counts alike.
            last = occurrence | POSITION
            if len(last_places):
                last = min(last, last_places[row])
            alike = end_of_stretch(occurrences, index, last) - index
        own[row] += repeated * alike * weight
        row_start = (repeated * len(own) + row) * width  # in WITHIN if repeated, else in BEYOND
        for column in range(0, width, LANES):
            add_where_below(pairs, row_start + column, completed, column, now, alike * weight)
        index += alike

    first_completed = np.int32(NEVER - 1)
    for column in range(width):
        first_completed = min(first_completed, completed[column])
        completed[column] = NEVER
    return bool(first_completed < last_start)


@inner
def _note_completions(occurrences: Array, depth: int, has_long_runs: bool, cells: Cells, sums: Sums) -> int:
    """Write into `sums.completed` when each source first completed the n-gram.

    Returns the latest of those times if the runs are long. Otherwise it is of no use, and NEVER is returned.
    """
    if not has_long_runs:
        for index in range(len(occurrences) - 1, -1, -1):  # backwards, so that each text's first one stays
            occurrence = occurrences[unsigned(index)]
            sums.completed[sums.columns[text_of(occurrence)]] = time_at(cells, occurrence, depth - 1)
        return NEVER

    latest = 0
    index = 0
    while index < len(occurrences):
        time = time_at(cells, occurrences[index], depth - 1)
        sums.completed[sums.columns[text_of(occurrences[index])]] = time
        latest = max(latest, time)
        index = run_end(occurrences, index)
    return latest


@inner
def tally_partly_written(occurrences: Array, depth: int, stride: int, cells: Cells, sums: Sums) -> int:
    """Count what `tally` misses after a stride: sources that had completed only the shorter n-grams.

    The n-gram has just grown by `stride` words, to `depth`. Returns how often an occurrence was looked at.
    """
    before_stride = depth - 1 - stride  # the offset of the n-gram's last word before it grew
    looks = 0
    index = 0
    while index < len(occurrences):
        source = occurrences[index]  # the first in its text
        index = run_end(occurrences, index)
        begun = time_at(cells, source, before_stride)
        ended = time_at(cells, source, depth - 1)
        if begun == ended:
            continue
        looks += len(occurrences)
        first = occurrences[0]
        for target in occurrences:
            first = first_in_text(first, target)
            now = time_at(cells, target, 0)
            if begun < now <= ended:
                part = WITHIN if target >= first + depth else BEYOND
                row = _row(sums, target, now)
                column = sums.columns[text_of(source)]
                sums.pairs[part, row, column] += _written_before(now, cells, source, before_stride, stride)
    return looks


@inner
def _written_before(now: int, cells: Cells, occurrence: int, offset: int, count: int) -> int:
    """How many of the `count` words from `offset` on are earlier than `now`. The first of them must be."""
    last = offset
    candidates = count
    while candidates > 1:
        half = candidates >> 1
        is_earlier = time_at(cells, occurrence, last + half) < now
        last += half * is_earlier
        candidates -= half
    return last - offset + 1


@inner
def finish(occurrences: Array, depth: int, cells: Cells, sums: Sums, steps_apart: Array) -> int:
    """Count all n-grams from `depth` on, pair by pair, for a few occurrences in different texts.

    No text holds the n-gram twice, so all of it counts as BEYOND. Two texts with a very long match join a
    clique. Returns the words in long matches, which is the only cost that can grow large.
    """
    compared = 0
    for index in range(1, len(occurrences)):
        one = occurrences[index]
        for other in occurrences[:index]:
            # Only the later of the two can have the other in its past.
            target = one if cell_at(cells, one, 0) > cell_at(cells, other, 0) else other
            source = one ^ other ^ target  # whichever is left, with no branch
            now = cell_at(cells, target, 0) & ~cells.word_mask  # the cells of earlier words are below this

            # From the n-gram's last word on, each word that matches is one more n-gram.
            in_target = (target & POSITION) + depth - 1
            in_source = (source & POSITION) + depth - 1
            length = matching_run(cells.values, in_target, in_source, cells.word_mask, now)
            if length == LANES and sums.cliques[text_of(one)] != sums.cliques[text_of(other)]:
                length = long_run(cells, in_target, in_source, now, NEVER)
                compared += length
                # The match would be compared again from each of its words: length² / 2 words in all.
                cost_apart = steps_apart[text_of(one)] + steps_apart[text_of(other)]
                if length * length > 2 * COMPARED_PER_STEP * cost_apart:
                    join(sums.cliques, text_of(one), text_of(other))
            row = _row(sums, target, now >> cells.word_bits)
            sums.pairs[BEYOND, unsigned(row), sums.columns[text_of(source)]] += length
    return compared
