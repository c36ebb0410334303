"""Reads a column of times. Only their order matters, so numbers are taken as they are, in any unit."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from quoterlib.arrays import Array
from quoterlib.errors import InputError, warn

NO_TIME = {"", "na", "n/a", "nan", "nat", "null", "none", "-", "#n/a"}
CLOCK = r"(?i)(\d+):(\d\d)(?::(\d\d))?([.,]\d+)? ?(?:([ap])\.?m\.?)?"
_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_GROUPED = r"[+-]?\d[\d.,' \xa0\u202f]*"
_SHORT_DATE = r"(\d{1,2})[/.-](\d{1,2})[/.-](\d{4}|\d\d?)(?!\d),?(.*)"
_ZONE = r"(?i)\d:\d\d(?::\d\d)?(?:[.,]\d+)?\s*(?:[ap]m\s*)?(?:z\b|utc|gmt|[+-]\d\d)"
_MONTH = r"(?i)jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_ZONE_NAME = r"(?<=[\dMm]) (?!UTC|GMT|[AP]M)([A-Z]{2,5})(?=$| \d{4}$)"
# In hours from UTC. IST is left out, as it names three zones. CST and BST are those of America and Britain.
_AMERICAN = {
    "EST": -5,
    "EDT": -4,
    "CST": -6,
    "CDT": -5,
    "MST": -7,
    "MDT": -6,
    "PST": -8,
    "PDT": -7,
    "AKST": -9,
    "AKDT": -8,
    "HST": -10,
}
_OFFSETS = _AMERICAN | {
    "WET": 0,
    "WEST": 1,
    "BST": 1,
    "CET": 1,
    "CEST": 2,
    "EET": 2,
    "EEST": 3,
    "MSK": 3,
    "JST": 9,
    "KST": 9,
}
_OFFSETS |= {"AWST": 8, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13}
_DATE_ORDERS = {
    "day-first": [2, 1, 0],
    "month-first": [2, 0, 1],
    "year-first": [0, 1, 2],
}  # of year, month and day

Locate = Callable[[int], str]  # from a value's index to where it stands in the file


class Times(NamedTuple):
    values: Array  # integers, floats or datetimes
    is_zoned: bool  # then they are in UTC


def parse_times(cells: list[str], date_order: str | None, where: Locate, is_in_order: bool = False) -> Times:
    """If the cells are known to be in order, that settles dates that could be read in several ways."""
    codes, distinct = pd.factorize(np.array(cells, dtype=object))
    first_use = np.unique(codes, return_index=True)[1]
    distinct = np.array(
        [each if each.isascii() else " ".join(each.split()) for each in distinct], dtype=object
    )
    is_zoned = False
    column = _Column(pd.Series(distinct, dtype=object), lambda at: where(int(first_use[at])))
    if column.all_match(_NUMBER):
        times = column.numbers()
    elif column.all_match(CLOCK):
        times = column.clock_seconds()
        falls = np.flatnonzero(np.diff(times[codes]) < -12 * 3600)
        if (
            not is_in_order
            and len(falls) == 1
            and times.max() < 24 * 3600
            and (np.diff(times[codes]) < 0).sum() == 1
        ):
            raise InputError(
                f"The times have no dates, and seem to pass midnight at {where(falls[0] + 1)}. Add the "
                "dates, "
                "or use --order file."
            )
    elif column.all_match(_GROUPED) and not re.fullmatch(_SHORT_DATE + r"|\d{4}\.\d\d?\.\d\d?", distinct[0]):
        times = column.grouped_numbers()
    else:
        times, is_zoned = column.datetimes(date_order, is_in_order)
    return Times(np.asarray(times[codes]), is_zoned)


class _Column:
    """The distinct values of a column."""

    def __init__(self, values: pd.Series, where: Locate) -> None:
        self._values, self._where = values, where

    def all_match(self, pattern: str) -> bool:
        return all(map(re.compile(pattern).fullmatch, self._values))

    def _refuse(self, wrong: pd.Series | Array, problem: str) -> None:
        if np.any(wrong):
            at = int(np.argmax(wrong))
            raise InputError(f"The time '{self._values[at]}' at {self._where(at)} {problem}")

    def numbers(self) -> Array:
        is_whole = self.all_match(r"[+-]?\d{1,18}|[1-8]\d{18}")
        numbers = np.array(list(map(int if is_whole else float, self._values)))
        self._refuse(~np.isfinite(numbers), "is too large. Correct it.")
        seconds, milliseconds = ((numbers > 1e8 * unit) & (numbers < 5e9 * unit) for unit in (1, 1000))
        if seconds.any() and (seconds | milliseconds).all():
            self._refuse(milliseconds, "looks like milliseconds, but others look like seconds. Use one unit.")
        if not is_whole and any(re.fullmatch(r"\d\.\d{1,5}E\+1\d", value) for value in self._values):
            warn("Times such as 1.7E+12 were rounded by a spreadsheet, so their order may be lost.")
        return numbers

    def grouped_numbers(self) -> Array:
        """With a decimal comma, or marks between thousands. If both fit, they must agree on the order."""
        readings = []
        for decimal, thousands in (",.", ".,"):
            whole = rf"\d+|\d{{1,3}}(?:[{thousands}' \xa0\u202f]\d{{3}})+"
            pattern = rf"[+-]?(?:{whole})(?:[{decimal}]\d+)?"
            if self.all_match(pattern):
                digits = self._values.str.replace(rf"[^\d{decimal}+-]", "", regex=True)
                readings.append(digits.str.replace(",", ".").astype(float))
        if not readings or not readings[0].rank().equals(readings[-1].rank()):
            self._refuse(
                ~self._values.str.fullmatch(_NUMBER).astype(bool),
                "can be read in two ways. Write plain numbers, such as 1234.5.",
            )
        return np.asarray(readings[0])

    def clock_seconds(self) -> Array:
        parts = self._values.str.extract(CLOCK)
        hours, half_day = parts[0].astype(float), parts[4].fillna("").str.lower()
        if parts[2].notna().any():
            self._refuse(
                parts[2].isna() & (half_day == ""),
                "could be hours:minutes or minutes:seconds. Write all three.",
            )
        hours = hours.where(half_day == "", hours % 12 + 12 * (half_day == "p"))
        fraction = parts[3].fillna("0").str.replace(",", ".").astype(float)
        return np.asarray(
            3600 * hours + 60 * parts[1].astype(float) + parts[2].fillna("0").astype(float) + fraction
        )

    def datetimes(self, date_order: str | None, is_in_order: bool) -> tuple[Array, bool]:
        unreadable = (
            "is not a date or a number like the others. Use 2024-01-31T14:05:00, or only numbers, or "
            "--order file."
        )
        is_number = self._values.str.fullmatch(_NUMBER).astype(bool)
        self._refuse(~is_number if is_number.iloc[0] else is_number, unreadable)
        values = self._with_offsets(self._with_year_first(date_order, is_in_order))
        times = pd.to_datetime(
            values.where(values.str.match(r"\d")), format="ISO8601", utc=True, errors="coerce"
        )
        if times.isna().any():
            # Any other form must show its year and month plainly, or the parser would guess.
            is_plain = values.str.match(r"\d{4}[-/.]\d\d?[-/.]\d") | (
                values.str.contains(_MONTH) & values.str.contains(r"\d{4}|\d-[A-Za-z]{3}-\d\d")
            )
            # The parser takes GMT+2 for two hours behind, as POSIX does, and people do not.
            with_offsets = values.str.replace(r"(?:GMT|UTC)(?=[+-]\d)", "", regex=True)
            times = pd.to_datetime(with_offsets.where(is_plain), format="mixed", utc=True, errors="coerce")
        self._refuse(times.isna(), unreadable)
        zoned = values.str.contains(_ZONE).astype(bool)
        if zoned.any():
            self._refuse(~zoned, "has no time zone, but others have one. Give all of them a zone, or none.")
        return np.asarray(times.dt.tz_localize(None)), bool(zoned.any())

    def _with_offsets(self, values: pd.Series) -> pd.Series:
        if not re.search(r" [A-Z(]", "".join(values)):
            return values
        values = values.str.replace(r"(?<=\d) \([\w ]+\)$", "", regex=True)  # JavaScript names the zone again
        names = values.str.extract(_ZONE_NAME, expand=False)
        used = set(names.dropna())
        known = _OFFSETS.keys() - (
            set() if "CST" not in used or (used <= set(_AMERICAN) and len(used) > 1) else {"CST"}
        )
        if (
            len(used) == 1 and names.notna().all() and not used <= known
        ):  # one zone keeps the order, whichever it is
            return values.str.replace(_ZONE_NAME, "", regex=True)
        self._refuse(
            names.notna() & ~names.isin(known),
            "has a zone whose name is unknown or ambiguous. Write it as in +05:30.",
        )
        return values.str.replace(_ZONE_NAME, lambda name: f" {_OFFSETS[name[1]]:+03}00", regex=True)

    def _with_year_first(self, date_order: str | None, is_in_order: bool) -> pd.Series:
        found = list(map(re.compile(_SHORT_DATE).match, self._values))
        short = np.array([each is not None for each in found])
        if not short.any():
            return self._values
        codes, dates = pd.factorize(
            np.array(["-".join(each.groups()[:3]) for each in found if each], dtype=object)
        )
        numbers = np.array([date.split("-") for date in dates]).astype(int)
        readings = {order: _as_days(numbers[:, places]) for order, places in _DATE_ORDERS.items()}
        chosen = date_order or self._likeliest(readings, short, codes, is_in_order)
        wrong = short.copy()
        wrong[short] = np.isnat(readings[chosen])[codes]
        self._refuse(wrong, f"is not a {chosen} date. Check --date-order.")
        days = iter(readings[chosen].astype(str).astype(object)[codes])
        return pd.Series(
            [next(days) + each[4] if each else old for each, old in zip(found, self._values, strict=True)],
            dtype=object,
        )

    def _likeliest(self, readings: dict[str, Array], short: Array, codes: Array, is_in_order: bool) -> str:
        possible = {order: days for order, days in readings.items() if not np.isnat(days).any()}
        if not possible:
            return min(readings, key=lambda order: np.isnat(readings[order]).sum())
        usual = [order for order in possible if order != "year-first"]
        is_ambiguous = len(usual) == 2 and (possible[usual[0]] != possible[usual[1]]).any()

        def disorder(order: str) -> tuple[int, int]:
            steps = np.diff(possible[order]).astype(int)
            return int((steps < 0).sum() if is_in_order else min((steps < 0).sum(), (steps > 0).sum())), int(
                np.ptp(possible[order]).astype(int)
            )

        best = min(possible, key=disorder)
        if not usual or (
            best == "year-first" and disorder(best)[0] == 0 and disorder(best)[1] < disorder(usual[0])[1]
        ):
            warn("Dates such as 24-01-31 are taken to have the year first. --date-order changes that.")
            return "year-first"
        if is_in_order:
            if is_ambiguous and disorder(usual[0])[0] == disorder(usual[1])[0]:
                warn(
                    f"The dates are taken as {min(usual, key=disorder)}. The order is the same either "
                    "way, and --date-order changes that."
                )
            return min(usual, key=disorder)
        wrong = short.copy()
        if is_ambiguous:
            wrong[short] = (possible[usual[0]] != possible[usual[1]])[codes]
            self._refuse(
                wrong,
                "could be day-first or month-first. Settle it with --date-order day-first or "
                "--date-order month-first.",
            )
        if "year-first" in possible and disorder("year-first")[1] < disorder(usual[0])[1]:
            self._refuse(
                short,
                "could have its year first or last. Settle it with --date-order year-first or "
                f"--date-order {usual[0]}.",
            )
        return usual[0]


def _as_days(dates: Array) -> Array:
    """From rows of year, month and day. An impossible date is NaT."""
    years = np.where(dates[:, 0] < 69, 2000, np.where(dates[:, 0] < 100, 1900, 0)) + dates[:, 0]
    spelled = [f"{year}-{month}-{day}" for year, (_, month, day) in zip(years, dates, strict=True)]
    return np.asarray(pd.to_datetime(spelled, format="%Y-%m-%d", errors="coerce")).astype("datetime64[D]")
