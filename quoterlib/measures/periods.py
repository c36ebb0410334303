"""The periods of `group_by: period`."""

import math
from itertools import pairwise
from typing import Any, NamedTuple

USUAL_PERIODS = 20
MOST_PERIODS = 1000


class Period(NamedTuple):
    """The rounds from `first` up to `end`. The initial words are a period of no rounds."""

    first: int
    end: int
    is_shown: bool = True  # the edges in `bins` may leave some rounds out

    @property
    def name(self) -> str:
        """Its middle, as the tables write it."""
        return f"{(self.first + self.end) / 2:.12g}"


def usual_width(settings: Any) -> int:
    return math.ceil(int(settings.schedule.turns) / USUAL_PERIODS)


def periods_of(settings: Any) -> list[Period]:
    """Return an experiment's periods, which together hold every word."""
    rounds = settings.schedule.turns
    bins = settings.bins.get("period") or usual_width(settings)
    edges = list(map(int, bins)) if isinstance(bins, list) else [*range(0, rounds, int(bins)), rounds]
    cuts = sorted({0, rounds, *(edge for edge in edges if edge < rounds)})
    periods = [Period(first, end, is_shown=edges[0] <= first < edges[-1]) for first, end in pairwise(cuts)]
    return [Period(0, 0), *periods] if settings.schedule.initial_words else periods


def check_periods(settings: Any) -> None:
    bins = settings.bins.get("period") or usual_width(settings)
    edges = bins if isinstance(bins, list) else [0, bins]
    if any(edge % 1 for edge in edges):
        raise ValueError("`bins.period` counts rounds, so it needs whole numbers")
    if edges[0] >= settings.schedule.turns:
        raise ValueError("`bins.period` starts after the last round")
    count = len(bins) - 1 if isinstance(bins, list) else settings.schedule.turns / bins
    if count > MOST_PERIODS:
        raise ValueError(f"that is over {MOST_PERIODS:,} periods. Raise `bins.period`")
