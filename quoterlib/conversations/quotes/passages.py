"""Chooses the passages to show, and joins the pieces of a quote in which words were changed."""

import math
from typing import NamedTuple

import numpy as np

from quoterlib._kernels.compiler import inner, kernel
from quoterlib.arrays import Array, Floats
from quoterlib.conversations.quotes.cuts import Evidence, Lattice
from quoterlib.conversations.quotes.dropped import SHORTEST_QUOTE
from quoterlib.conversations.quotes.timeline import Timeline

# A quote is followed across an edit if that is likelier than fresh words. In an edited quote, one word in
# eight is taken to be changed, dropped or added. These are natural logarithms of odds.
EDIT_COST = -math.log(1 / 8 / 3)
COPY_COST = -math.log(7 / 8)
LEAST_GAIN = 3.0  # of following it on one side
GIVE_UP = 15.0  # how far below its best the gain may fall
LONGEST_EDIT = 3  # words
LEAST_EDITED_QUOTE = 8  # words that are unchanged


class Passages(NamedTuple):
    """Places are those of the timeline."""

    starts: Array
    lengths: Array
    origins: Array
    origin_lengths: Array
    unchanged: Array  # words
    edits: Array  # words that were changed, dropped or added
    pairs: Array
    probabilities: Floats  # the mean over the words, and for an edited quote over those of its longest piece

    def take(self, rows: Array) -> "Passages":
        return Passages(*(column[rows] for column in self))


class _Sequel(NamedTuple):
    """How far a quote goes on, on one side."""

    target_words: int
    source_words: int
    unchanged: int
    edits: int


def passages_of(timeline: Timeline, lattice: Lattice, evidence: Evidence) -> Passages:
    """Stretches whose every word more likely than not comes from one source. None overlap."""
    passages = _pieces(timeline, lattice, evidence)
    is_kept = np.zeros(len(passages.starts), dtype=bool)
    _join(timeline, lattice.fresh, passages, np.zeros(len(timeline.words), dtype=bool), is_kept)
    kept = np.flatnonzero(is_kept)
    return passages.take(kept[np.argsort(passages.starts[kept])])


def _pieces(timeline: Timeline, lattice: Lattice, evidence: Evidence) -> Passages:
    """The offers whose source owns all their words, the longest first and then the likeliest."""
    offers = lattice.offers
    owned = np.flatnonzero(evidence.is_owned)
    ends = np.searchsorted(offers.firsts, owned, "right")  # much faster before they are sorted
    order = np.lexsort((-evidence.shares[owned], -offers.lengths[owned]))
    owned = owned[order]
    ends = ends[order]
    lengths = offers.lengths[owned]
    starts = ends - lengths
    certainty_before = np.concatenate(([0], np.cumsum(evidence.certainty, dtype=float)))
    targets = timeline.authors[timeline.post_of[starts]]
    return Passages(
        starts=starts,
        lengths=lengths,
        origins=offers.origins[owned],
        origin_lengths=lengths.copy(),
        unchanged=lengths.copy(),
        edits=np.zeros_like(lengths),
        pairs=lattice.first_pairs[targets] + offers.sources[owned],
        probabilities=np.minimum((certainty_before[ends] - certainty_before[starts]) / lengths, 1),
    )


@kernel
def _join(timeline: Timeline, fresh: Floats, passages: Passages, is_taken: Array, is_kept: Array) -> None:
    """Keep each piece that overlaps no longer one, and let it grow over edits into the words beside it.

    Lengths never rise, so an overlap with a kept passage shows at one of the two ends.
    """
    for at in range(len(passages.starts)):
        start = passages.starts[at]
        length = passages.lengths[at]
        origin = passages.origins[at]
        if is_taken[start] or is_taken[start + length - 1]:
            continue
        is_kept[at] = True
        if length >= SHORTEST_QUOTE:
            before = _follow(timeline, fresh, is_taken, start, origin, -1)
            after = _follow(timeline, fresh, is_taken, start + length - 1, origin + length - 1, 1)
            unchanged = before.unchanged + length + after.unchanged
            if unchanged >= LEAST_EDITED_QUOTE:
                passages.starts[at] -= before.target_words
                passages.lengths[at] += before.target_words + after.target_words
                passages.origins[at] -= before.source_words
                passages.origin_lengths[at] += before.source_words + after.source_words
                passages.unchanged[at] = unchanged
                passages.edits[at] = before.edits + after.edits
        for word in range(passages.starts[at], passages.starts[at] + passages.lengths[at]):
            is_taken[word] = True


@inner
def _follow(
    timeline: Timeline, fresh: Floats, is_taken: Array, edge: int, source_edge: int, step: int
) -> _Sequel:
    """From a piece's word at one end, and the same word in the source, go on by the best edit each time."""
    best = _Sequel(0, 0, 0, 0)
    best_gain = LEAST_GAIN
    reached = best
    gain = 0.0
    while gain > best_gain - GIVE_UP:
        next_reached = reached
        next_gain = -math.inf
        for added in range(LONGEST_EDIT + 1):
            target_words = reached.target_words + added
            if not _is_free(timeline, is_taken, edge, edge + step * (target_words + 1)):
                break
            for dropped in range(LONGEST_EDIT + 1):
                source_words = reached.source_words + dropped
                word = edge + step * (target_words + 1)
                origin = source_edge + step * (source_words + 1)
                run = _run(timeline, is_taken, edge, source_edge, word, origin, step)
                edits = max(added, dropped)
                low = word if step > 0 else word - run + 1
                run_gain = fresh[low] - fresh[low + run] - run * COPY_COST - edits * EDIT_COST
                if run and run_gain > next_gain:
                    next_gain = run_gain
                    next_reached = _Sequel(
                        target_words + run, source_words + run, reached.unchanged + run, reached.edits + edits
                    )
        reached = next_reached
        gain += next_gain
        if gain > best_gain and reached.edits:
            best = reached
            best_gain = gain
    return best


@inner
def _run(
    timeline: Timeline, is_taken: Array, edge: int, source_edge: int, word: int, origin: int, step: int
) -> int:
    """How many words agree from these two on. The source's must be in the past."""
    tick = timeline.ticks[timeline.post_of[edge]]
    source = timeline.authors[timeline.post_of[source_edge]]
    run = 0
    while _is_free(timeline, is_taken, edge, word) and 0 <= origin < len(timeline.words):
        post = timeline.post_of[origin]
        is_sources_past = timeline.authors[post] == source and timeline.ticks[post] < tick
        if not is_sources_past or timeline.words[word] != timeline.words[origin]:
            break
        run += 1
        word += step
        origin += step
    return run


@inner
def _is_free(timeline: Timeline, is_taken: Array, edge: int, word: int) -> bool:
    """Whether the word is in the same post as the edge, and in no passage."""
    post = timeline.post_of[edge]
    return bool(timeline.starts[post] <= word < timeline.starts[post + 1] and not is_taken[word])
