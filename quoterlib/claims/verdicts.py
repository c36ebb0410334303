"""What a claim is, and how its verdict is reached.

A claim pairs one of the paper's statements with a statistic of our simulations, and with the interval in
which that statistic must lie for the statement to hold. The statistic's uncertainty comes from a bootstrap
over realizations. A verdict is given only if the uncertainty could not change it.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from quoterlib.arrays import Array
from quoterlib.seeds import generator

HOLDS = "holds"
ON_ONE_READING = "holds on one reading"
IN_PART = "holds in part"
FAILS = "does not hold"
TOO_FEW = "too few realizations"
NOT_TESTED = "not tested"
VERDICTS = (HOLDS, ON_ONE_READING, IN_PART, FAILS, TOO_FEW, NOT_TESTED)  # best first

RESAMPLES = 200
STANDARD_ERRORS = 2  # a verdict must be the same this far to either side of the measured value

Statistic = Callable[..., float]  # of the `Evidence` from each of a claim's experiments


class Interval(NamedTuple):
    """A range of values, with both of its ends."""

    low: float
    high: float

    def includes(self, value: float) -> bool:
        return self.low <= value <= self.high

    def in_words(self) -> str:
        if math.isinf(self.low):
            return f"at most {self.high:g}"
        if math.isinf(self.high):
            return f"at least {self.low:g}"
        return f"from {self.low:g} to {self.high:g}"


def at_least(value: float) -> Interval:
    return Interval(value, math.inf)


def at_most(value: float) -> Interval:
    return Interval(-math.inf, value)


def around(centre: float, margin: float) -> Interval:
    return Interval(centre - margin, centre + margin)


@dataclass(frozen=True)
class Evidence:
    """One experiment's results, or a bootstrap resample of them."""

    table: pd.DataFrame  # a row for each realization, and a column for each sweep point and group
    theory: pd.Series | None = None  # for a link: the paper's prediction for each column
    closer_theory: pd.Series | None = None  # likewise
    drawn: Array | None = None  # for a resample: the rows of `table` that it consists of
    _layouts: dict[Any, pd.DataFrame] = field(default_factory=dict)  # shared with the resamples

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row for each realization: all of them, or those that were drawn."""
        return self.table if self.drawn is None else self.table.iloc[self.drawn]

    @cached_property
    def mean(self) -> pd.Series:
        """Each column's mean over `runs`."""
        return pd.Series(self._means, index=self.table.columns)

    def grid(self, across: str, **fixed: str) -> pd.DataFrame:
        """The means as a table, with the values of the key `across` as its columns.

        The keys in `fixed` are held at the given values, and the remaining keys run down the rows. A cell
        that the experiment lacks is NaN.
        """
        layout = self._layout(across, fixed)
        means_then_nan = np.append(self._means, math.nan)
        return pd.DataFrame(means_then_nan[layout.to_numpy()], index=layout.index, columns=layout.columns)

    def resampled(self, rng: np.random.Generator) -> "Evidence":
        """A bootstrap resample. It draws whole realizations, since points that share texts are correlated."""
        realizations = len(self.table)
        return replace(self, drawn=rng.integers(realizations, size=realizations))

    @cached_property
    def _means(self) -> Array:
        values = self.table.to_numpy()
        if self.drawn is None:
            return np.asarray(values.mean(axis=0))
        times_drawn = np.bincount(self.drawn, minlength=len(values))
        return np.asarray(times_drawn @ values / len(values))

    def _layout(self, across: str, fixed: dict[str, str]) -> pd.DataFrame:
        """For each cell of a grid, the number of its column in `table`, or −1 if there is none."""
        key = (across, *fixed.items())
        if key not in self._layouts:  # reshaping is slow, and the same for every resample
            numbers = pd.Series(range(len(self.table.columns)), index=self.table.columns)
            for level, value in fixed.items():
                numbers = numbers.xs(value, level=level)
            self._layouts[key] = numbers.unstack(across, fill_value=-1)
        return self._layouts[key]


class Outcome(NamedTuple):
    measured: float
    uncertainty: float  # the bootstrap's standard error
    verdict: str


@dataclass(frozen=True)
class Claim:
    """One of the paper's statements, and its test."""

    name: str
    place: str  # in the paper
    statement: str
    quantity: str  # what `statistic` computes, in words
    statistic: Statistic
    experiments: tuple[str, ...]  # whose evidence `statistic` takes, in this order
    holds: Interval
    in_part: Interval | None  # a wider one, in which the statement holds in part
    least_realizations: int
    note: str = ""
    other: "Claim | None" = None  # a second honest reading of the same statement

    @property
    def test(self) -> str:
        """The quantity and its intervals, in words."""
        condition = self.holds.in_words()
        if self.in_part is not None:
            condition += f", and in part if {self.in_part.in_words()}"
        return f"{self.quantity} Holds if {condition}."

    def judge(self, results: Mapping[str, Evidence]) -> Outcome:
        """Measure the statistic on the experiments' results, and give the verdict for this reading."""
        if not all(name in results for name in self.experiments):
            return Outcome(measured=math.nan, uncertainty=math.nan, verdict=NOT_TESTED)
        evidence = [results[name] for name in self.experiments]
        measured = float(self.statistic(*evidence))
        if any(len(each.runs) < self.least_realizations for each in evidence):
            return Outcome(measured=measured, uncertainty=math.nan, verdict=TOO_FEW)
        error = self._standard_error(evidence)
        return Outcome(measured=measured, uncertainty=error, verdict=self._firm_verdict(measured, error))

    def also_read_as(
        self, *, holds: Interval, in_part: Interval | None = None
    ) -> Callable[[Statistic], "Claim"]:
        """A decorator for a second statistic, which gives this claim with that as its other reading.

        The statistic's docstring has two paragraphs: the quantity, and the note for the whole claim.
        """

        def add_reading(statistic: Statistic) -> Claim:
            quantity, note = _paragraphs(statistic)
            other = replace(self, quantity=quantity, statistic=statistic, holds=holds, in_part=in_part)
            return replace(self, note=note, other=other)

        return add_reading

    def _standard_error(self, evidence: list[Evidence]) -> float:
        """The standard deviation of the statistic over bootstrap resamples."""
        if not evidence:  # a worked number, which no simulation enters
            return 0.0
        rng = generator("bootstrap", self.name)
        values = []
        for _ in range(RESAMPLES):
            resamples = [each.resampled(rng) for each in evidence]
            values.append(self.statistic(*resamples))
        return float(np.std(values, ddof=1))

    def _firm_verdict(self, measured: float, error: float) -> str:
        """The verdict on the measured value, or `TOO_FEW` if the error could change it."""
        if not math.isfinite(error):
            return TOO_FEW
        margin = STANDARD_ERRORS * error
        verdict = self._verdict(measured)
        is_firm = self._verdict(measured - margin) == verdict == self._verdict(measured + margin)
        return verdict if is_firm else TOO_FEW

    def _verdict(self, value: float) -> str:
        if self.holds.includes(value):
            return HOLDS
        if self.in_part is not None and self.in_part.includes(value):
            return IN_PART
        return FAILS


def claim(
    place: str,
    *,
    experiments: tuple[str, ...] = (),
    holds: Interval,
    in_part: Interval | None = None,
    least_realizations: int = 10,
    note: str = "",
) -> Callable[[Statistic], Claim]:
    """A decorator that turns a statistic into a `Claim` of the same name.

    The statistic's docstring has two paragraphs: the paper's statement, and the quantity that is computed.
    Both are published in the table of claims.
    """

    def make_claim(statistic: Statistic) -> Claim:
        statement, quantity = _paragraphs(statistic)
        return Claim(
            name=statistic.__name__,
            place=place,
            statement=statement,
            quantity=quantity,
            statistic=statistic,
            experiments=experiments,
            holds=holds,
            in_part=in_part,
            least_realizations=least_realizations,
            note=note,
        )

    return make_claim


def overall(*verdicts: str) -> str:
    """The verdict on a statement, from those on its readings. It fails only if all of them do."""
    for undecided in (NOT_TESTED, TOO_FEW):
        if undecided in verdicts:
            return undecided
    best = min(verdicts, key=VERDICTS.index)
    if best == HOLDS and set(verdicts) != {HOLDS}:
        return ON_ONE_READING
    return best


def _paragraphs(statistic: Statistic) -> list[str]:
    """The paragraphs of its docstring, each on one line."""
    paragraphs = str(statistic.__doc__).split("\n\n")
    return [" ".join(paragraph.split()) for paragraph in paragraphs]
