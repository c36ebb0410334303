"""Which pairs have too little in common for their cross-entropy to say anything about flow."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from quoterlib.arrays import Array, Floats
from quoterlib.streams import Name, Stream

LEAST_WORDS_TO_DRAW = 100  # a shorter source has a low h× for every target


class Extent(NamedTuple):
    words: int
    first: Any  # times
    last: Any

    def overlaps(self, other: "Extent") -> bool:
        return bool(self.first < other.last and other.first < self.last)


def extent_of(times: Array) -> Extent:
    """A few words at either end do not count, so that a brief meeting is no overlap."""
    margin = min(LEAST_WORDS_TO_DRAW // 4, len(times) // 2)
    return Extent(len(times), times[margin], times[-1 - margin])


def extents_of(streams: Mapping[Name, Stream]) -> dict[Name, Extent]:
    return {name: extent_of(each.times) for name, each in streams.items() if len(each)}


def comparable(
    extents: Mapping[Any, Extent], targets: Iterable[Hashable], sources: Iterable[Hashable]
) -> Array:
    long = {name: each for name, each in extents.items() if each.words >= LEAST_WORDS_TO_DRAW}
    pairs = zip(targets, sources, strict=True)
    return np.array([a in long and b in long and long[a].overlaps(long[b]) for a, b in pairs], dtype=bool)


def centred(table: Floats) -> Floats:
    return table - mean_of_known(table, 1) - mean_of_known(table, 0) + mean_of_known(table, None)


def mean_of_known(table: Floats, axis: int | None, least: int = 1) -> Floats:
    known = np.isfinite(table).sum(axis=axis, keepdims=True)
    return np.where(known >= least, np.nansum(table, axis=axis, keepdims=True) / np.maximum(known, 1), np.nan)
