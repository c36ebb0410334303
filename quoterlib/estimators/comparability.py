"""When the cross-entropies of different pairs can be compared, and how.

A pair's h× says nothing about flow if one of its texts is very short, or if the two never overlap in time.
Among the other pairs, centring removes what is due to the target alone or to the source alone.
"""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from quoterlib.arrays import Array, Floats
from quoterlib.streams import Name, Stream

DEALS = 4  # of each author's texts among their messages. A chance level is their mean.
SETTLED_WORDS = 1000  # below about this length, the estimate still moves with every added word
LEAST_WORDS_TO_DRAW = 100  # a shorter source has a low h× for every target
MARGIN_WORDS = LEAST_WORDS_TO_DRAW // 4


class Extent(NamedTuple):
    """How much an author wrote, and from what time to what time."""

    words: int
    first: Any
    last: Any

    def overlaps(self, other: "Extent") -> bool:
        return bool(self.first < other.last and other.first < self.last)


def extent_of(times: Array) -> Extent:
    """The extent of a text, from its words' times.

    A few words at either end do not count towards its span, so that a brief meeting is no overlap.
    """
    margin = min(MARGIN_WORDS, len(times) // 2)
    return Extent(words=len(times), first=times[margin], last=times[-1 - margin])


def extents_of(streams: Mapping[Name, Stream]) -> dict[Name, Extent]:
    """The extent of each stream that is not empty."""
    return {name: extent_of(stream.times) for name, stream in streams.items() if len(stream)}


def comparable(
    extents: Mapping[Any, Extent], targets: Iterable[Hashable], sources: Iterable[Hashable]
) -> Array:
    """For each pair of names, whether both texts are long enough and overlap in time."""
    long = {name: extent for name, extent in extents.items() if extent.words >= LEAST_WORDS_TO_DRAW}
    is_comparable = [
        target in long and source in long and long[target].overlaps(long[source])
        for target, source in zip(targets, sources, strict=True)
    ]
    return np.array(is_comparable, dtype=bool)


def centred(table: Floats) -> Floats:
    """Each value, less the mean of its row and the mean of its column, plus the mean of the whole table."""
    row_means = mean_of_known(table, axis=1)
    column_means = mean_of_known(table, axis=0)
    overall_mean = mean_of_known(table, axis=None)
    return table - row_means - column_means + overall_mean


def mean_of_known(table: Floats, axis: int | None, least: int = 1) -> Floats:
    """The mean of the values that are not NaN, or NaN if there are fewer than `least`. The axis is kept."""
    known = np.isfinite(table).sum(axis=axis, keepdims=True)
    total = np.nansum(table, axis=axis, keepdims=True)
    return np.where(known >= least, total / np.maximum(known, 1), np.nan)
