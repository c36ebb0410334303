"""The times of an IRC log, whose lines often have a clock but no day."""

import re
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from quoterlib.conversations.reading.zones import MONTHS

_DATE_IN_NUMBERS = r"(?: \d{1,4} [-/.] \d\d? [-/.] \d{1,4} [ T,_-]{1,2} | \d{8} [ T_-] )"
_DATE_IN_WORDS = r"""
    (?: [^\W\d]{3} ,? [ ] )?                                       # Mon
    (?: [^\W\d]{3,4} \.? [ ]+ \d\d? | \d\d? [ -] [^\W\d]{3} )      # Mar 3, or 3 Mar
    (?: ,? [ -] \d{4} )? ,? [ ]
"""
_TIME_OF_DAY = r"""
    \d\d? [:.] \d\d (?: [:.] \d\d )? (?: \.\d+ )? (?: [ ]? [AaPp][Mm] )?
    (?: Z | [ ]? [+-] \d\d :? \d\d | [ ] (?:UTC|GMT) )?
    (?: [ ] \d{4} )?
"""
STAMP = rf"""(?x:
    [\[(]?
    (?: (?: {_DATE_IN_NUMBERS} | {_DATE_IN_WORDS} )? {_TIME_OF_DAY} | 1\d{{9}} (?: \.\d+ )? )
    [\])]? :? (?: [ ]\| )? \s*
)"""
_CLOCK = re.compile(
    r"""(?x)
    (?P<hour>\d\d?) [:.] (?P<minute>\d\d) (?: [:.] (?P<second>\d\d) )? (?:\.\d+)?
    (?: \ ? (?P<half_day>[AaPp]) [Mm] )?
    (?P<zone> Z | \ ?[+-]\d\d:?\d\d | \ UTC | \ GMT )?
    """
)
_ISO_OR_SECONDS = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(?::\d\d)?Z?|1\d{9}(?:\.\d+)?")
_NUMERIC_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}(?=[ T,_-]{1,2}\d\d?[:.]\d\d)|\d{8}(?=[ T_-])")
_NEW_DAY = re.compile(
    r"--- (?:Log opened|Day changed)|\*{4} BEGIN LOGGING AT|Session (?:Start|Time):|.{0,12}Day changed to"
)


class _Day(NamedTuple):
    """As a stamp or a notice gives it, in words."""

    year: int | None
    month: int
    day: int


class LogClock:
    """Follows the day from line to line."""

    def __init__(self, first_day: date | None, short_date: str) -> None:
        self._day = first_day
        self._short_date = short_date  # stands in for an unknown day
        self._days_passed = 0  # since that day, or since the start if none is known
        self._last_hour = 0
        self._named_day: _Day | None = None

    def heed(self, notice: str) -> None:
        """Take the day from a notice that names it."""
        if found := _NEW_DAY.match(notice):
            named = _day_in_words(notice[found.end() : found.end() + 50])
            if named and named.year:
                self._move_to(named)

    def time_of(self, stamp: str) -> str:
        """In a form that `parse_times` reads."""
        stamp = stamp.strip("[(]):| \t")
        if _ISO_OR_SECONDS.fullmatch(stamp):
            return stamp
        numeric_date = _NUMERIC_DATE.match(stamp)
        after_date = stamp[numeric_date.end() :] if numeric_date else stamp
        found = _CLOCK.search(after_date)
        if found is None:
            return stamp
        hour, minutes_and_seconds, zone = _clock(found[0])
        if numeric_date:
            day = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", numeric_date[0])
            return f"{day} {hour:02}:{minutes_and_seconds}{zone}"
        self._follow(_day_in_words(stamp) if found.start() else None, hour)
        if self._day is None and self._short_date:
            return f"{self._short_date} {hour % 24:02}:{minutes_and_seconds}{zone}"
        if self._day is None:
            return f"{24 * self._days_passed + hour}:{minutes_and_seconds}"
        today = self._day + timedelta(self._days_passed + hour // 24)
        return f"{today} {hour % 24:02}:{minutes_and_seconds}{zone}"

    def _follow(self, named: _Day | None, hour: int) -> None:
        if named and named != self._named_day:
            self._move_to(named)
        elif not named and hour < self._last_hour - 1:  # an hour back is a change of the clocks
            self._days_passed += 1
        self._last_hour = hour

    def _move_to(self, named: _Day) -> None:
        year = named.year
        if year is None and self._day:
            has_new_year_begun = named.month < self._day.month - 6
            year = self._day.year + has_new_year_begun
        if year:
            with suppress(ValueError):
                self._day = date(year, named.month, named.day)
                self._days_passed = 0
        elif self._named_day:
            self._days_passed += 1  # with no year, only the order of the days is known
        self._named_day = named
        self._last_hour = 0


@lru_cache(maxsize=100_000)
def _clock(written: str) -> tuple[int, str, str]:
    """The hour, the rest of the clock, and any zone."""
    found = _CLOCK.fullmatch(written)
    assert found
    hour = int(found["hour"])
    if found["half_day"]:
        hour = hour % 12 + (12 if found["half_day"] in "Pp" else 0)
    return hour, f"{found['minute']}:{found['second'] or '00'}", found["zone"] or ""


def _day_in_words(text: str) -> _Day | None:
    without_clock = _CLOCK.sub(" ", text)
    words = re.findall(r"\b[A-Z][a-z]{2}", without_clock.title())
    months = [MONTHS.index(word) + 1 for word in words if word in MONTHS]
    day = re.search(r"\b\d\d?\b", without_clock)
    year = re.search(r"\b\d{4}\b", without_clock)
    if not months or not day:
        return None
    return _Day(year=int(year[0]) if year else None, month=months[-1], day=int(day[0]))
