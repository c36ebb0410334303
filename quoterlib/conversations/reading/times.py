"""Reads a column of times. Only their order matters, so numbers are taken as they are, in any unit."""

import re
import warnings
import zoneinfo
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple, NoReturn

import numpy as np
import pandas as pd

from quoterlib.arrays import Array
from quoterlib.conversations.reading.date_order import (
    SHORT_DATE,
    DateInDoubtError,
    as_day,
    likeliest_order,
    short_dates,
)
from quoterlib.conversations.reading.markup import visible
from quoterlib.conversations.reading.zones import AMERICAN_ZONES, NO_ZONE, Zone, split_zone
from quoterlib.errors import InputError, suggest, warn

NO_TIME = {"", "na", "n/a", "nan", "nat", "null", "none", "-", "#n/a"}
EARLIEST_EPOCH = 1e8  # smaller numbers count from the start of a recording
EPOCH_UNITS = ("s", "ms", "us", "ns")
CLOCK = re.compile(
    r"""(?ix)
    (?P<first> \d{1,9} ) : (?P<second> \d\d ) (?: : (?P<third> \d\d ) )? (?P<fraction> [.,]\d+ )?
    \ ? (?: (?P<half_day> [ap] ) \.? m \.? )?
    """
)
NUMBER = re.compile(r"[+-]?(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d++)?")

_ISO_CLOCK = r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(?::\d\d(?:\.\d+)?+)?+"
_ISO_ZONE = r"(?:Z|[+-][01]\d:[0-5]\d)"
_ISO_TIME = re.compile(rf"{_ISO_CLOCK}(?P<zone>{_ISO_ZONE})?")
_INTEGER = re.compile(r"[+-]?\d{1,18}|[1-8]\d{18}")  # that fits in 64 bits
_GROUPED_NUMBER = re.compile(r"[+-]?\d[\d.,' ]*")
_DOTTED_DATE = re.compile(r"\d{4}\.\d\d?\.\d\d?")
_ROUNDED = re.compile(r"\d\.\d{1,5}E\+1\d")
_SINCE_1970 = re.compile(r"1\d{9}(?:\d{3})?(?:\.\d+)?")
# A date that is not ISO's must show its year and month plainly, or the parser would guess.
_PLAIN_DATE = re.compile(
    r"""(?ix) (?=.{0,80}$)
    (?: \d{4} [-/.] \d\d? [-/.] \d
      | (?= .* (?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec) ) .* (?: \d{4} | \d-[a-z]{3}-\d\d )
    )
    """
)
_UNREADABLE = (
    "is not a date or a number like the others. Use 2024-01-31T14:05:00, or only numbers, or --order file."
)
_HOUR = 3600
_DAY = 24 * _HOUR

Locate = Callable[[int], str]  # from a cell's index to where it stands in the file


class Times(NamedTuple):
    values: Array  # integers, floats or datetimes
    is_zoned: bool = False  # then they are in UTC


def parse_times(
    cells: Array, where: Locate, *, date_order: str | None, zone: str | None, is_in_order: bool
) -> Times:
    """If the cells are known to be in order, that settles dates that could be read in several ways."""
    if not zone and (times := _iso_times(cells)):
        return times
    column = _Column(cells, where)
    if column.all_match(NUMBER):
        return Times(_numbers(column)[column.codes])
    if column.all_match(CLOCK):
        seconds = _clock_seconds(column)[column.codes]
        if not is_in_order:
            _refuse_midnight(seconds, where)
        return Times(seconds)
    first = column.values[0]
    if column.all_match(_GROUPED_NUMBER) and not (SHORT_DATE.match(first) or _DOTTED_DATE.fullmatch(first)):
        return Times(_grouped_numbers(column)[column.codes])
    written = _with_year_first(column, date_order, is_in_order)
    return _dates(column, _with_seconds_as_dates(column, written), zone)


def _iso_times(cells: Array) -> Times | None:
    """Most columns are in this one form, which needs no look at each cell."""
    found = _ISO_TIME.fullmatch(cells[0])
    if not found:
        return None
    line = _ISO_CLOCK + (_ISO_ZONE if found["zone"] else "")
    if not re.fullmatch(rf"(?a)(?:{line}\n)*+", "\n".join([*cells, ""])):
        return None
    times = pd.to_datetime(cells, format="ISO8601", utc=True, errors="coerce", cache=False)
    return None if times.hasnans else Times(np.array(times.tz_localize(None)), is_zoned=bool(found["zone"]))


def epoch_unit_of(number: float) -> str:
    """The unit in which a number that counts from 1970 is a date of our time."""
    thousands = int(np.log10(number / EARLIEST_EPOCH) / 3)
    return EPOCH_UNITS[min(thousands, len(EPOCH_UNITS) - 1)]


class _Column:
    """The distinct values of a column, so that each is parsed once."""

    def __init__(self, cells: Array, where: Locate) -> None:
        self.codes, distinct = pd.factorize(cells)
        self.values: list[str] = [each if each.isascii() else visible(each) for each in distinct.tolist()]
        self._where = where

    def all_match(self, pattern: re.Pattern[str]) -> bool:
        return all(map(pattern.fullmatch, self.values))

    def refuse_any(self, is_wrong: Sequence[bool] | Array, problem: str) -> None:
        if np.any(is_wrong):
            self.refuse(int(np.argmax(is_wrong)), problem)

    def refuse(self, at: int, problem: str) -> NoReturn:
        first_use = int(np.argmax(self.codes == at))
        raise InputError(f"The time '{self.values[at][:80]}' at {self._where(first_use)} {problem}")


# Numbers and clocks


def _numbers(column: _Column) -> Array:
    are_whole = column.all_match(_INTEGER)
    numbers = np.array(list(map(int if are_whole else float, column.values)))
    column.refuse_any(~np.isfinite(numbers), "is too large. Correct it.")
    in_seconds = (numbers > 1e8) & (numbers < 5e9)
    in_milliseconds = (numbers > 1e11) & (numbers < 5e12)
    if in_seconds.any() and (in_seconds | in_milliseconds).all():
        column.refuse_any(
            in_milliseconds, "looks like milliseconds, but others look like seconds. Use one unit."
        )
    if not are_whole and any(map(_ROUNDED.fullmatch, column.values)):
        warn("Times such as 1.7E+12 were rounded by a spreadsheet, so their order may be lost.")
    return numbers


def _grouped_numbers(column: _Column) -> Array:
    """With a decimal comma, or marks between thousands. If both fit, they must agree on the order."""
    readings = []
    for decimal, thousands in (",.", ".,"):
        whole = rf"\d+|\d{{1,3}}(?:[{thousands}' ]\d{{3}})+"
        if column.all_match(re.compile(rf"[+-]?(?:{whole})(?:[{decimal}]\d+)?")):
            digits = [re.sub(rf"[{thousands}' ]", "", value) for value in column.values]
            readings.append(pd.Series([float(value.replace(",", ".")) for value in digits]))
    if not readings or not readings[0].rank().equals(readings[-1].rank()):
        is_grouped = [not NUMBER.fullmatch(value) for value in column.values]
        column.refuse_any(is_grouped, "can be read in two ways. Write plain numbers, such as 1234.5.")
    return np.asarray(readings[0])


def _clock_seconds(column: _Column) -> Array:
    clocks = [clock for value in column.values if (clock := CLOCK.fullmatch(value))]
    has_two_fields = np.array([not clock["third"] and not clock["half_day"] for clock in clocks])
    from_hours = np.array([_seconds(clock, starts_with_minutes=False) for clock in clocks])
    if not has_two_fields.any():
        return from_hours
    from_minutes = np.array(list(map(_seconds, clocks, has_two_fields)))
    if any(clock["fraction"] for clock, is_short in zip(clocks, has_two_fields, strict=True) if is_short):
        return from_minutes
    if not any(clock["third"] for clock in clocks):
        return from_hours
    # A player shows the hours only once there is one.
    passes_the_hour = from_minutes[has_two_fields].max() < _HOUR <= from_minutes[~has_two_fields].min()
    is_no_time_of_day = from_hours[has_two_fields].max() >= _DAY
    rises_only_so = _rises(from_minutes) and not _rises(from_hours)
    sorts_alike = np.array_equal(np.argsort(from_minutes), np.argsort(from_hours))
    if passes_the_hour and (is_no_time_of_day or rises_only_so or sorts_alike):
        return from_minutes
    column.refuse(
        int(np.argmax(has_two_fields)), "could be hours:minutes or minutes:seconds. Write all three."
    )


def _rises(values: Array) -> bool:
    return bool((np.diff(values) >= 0).all())


def _seconds(clock: re.Match[str], starts_with_minutes: bool) -> float:
    first = int(clock["first"])
    second = int(clock["second"])
    fraction = float((clock["fraction"] or "0").replace(",", "."))
    if starts_with_minutes:
        return 60 * first + second + fraction
    if clock["half_day"]:
        first = first % 12 + (12 if clock["half_day"] in "pP" else 0)
    return _HOUR * first + 60 * second + int(clock["third"] or 0) + fraction


def _refuse_midnight(seconds: Array, where: Locate) -> None:
    steps = np.diff(seconds)
    falls = np.flatnonzero(steps < 0)
    if len(falls) == 1 and steps[falls[0]] < -_DAY / 2 and seconds.max() < _DAY:
        raise InputError(
            f"The times have no dates, and seem to pass midnight at {where(falls[0] + 1)}. Add the dates, "
            "or use --order file."
        )


# Dates


def _with_year_first(column: _Column, date_order: str | None, is_in_order: bool) -> list[str]:
    dates = short_dates(column.values)
    if not dates:
        return column.values
    found = list(map(SHORT_DATE.match, column.values))

    def refuse(date: str, problem: str) -> NoReturn:
        column.refuse(next(at for at, each in enumerate(found) if each and each["date"] == date), problem)

    try:
        order = date_order or likeliest_order([dates], is_in_order)
    except DateInDoubtError as doubt:
        refuse(*doubt.args)
    days = {}
    for date in dates:
        day = as_day(date, order) or refuse(date, f"is not a {order} date. Check --date-order.")
        days[date] = day.isoformat()
    return [
        days[date["date"]] + value[date.end() :] if date else value
        for value, date in zip(column.values, found, strict=True)
    ]


def _with_seconds_as_dates(column: _Column, values: list[str]) -> list[str]:
    """Some of the times may count from 1970, as where two exports were joined. No other number is a date."""
    is_number = np.array([bool(NUMBER.fullmatch(value)) for value in values])
    numbers = np.flatnonzero(is_number)
    if not all(_SINCE_1970.fullmatch(values[at]) for at in numbers):
        column.refuse_any(is_number != is_number[0], _UNREADABLE)
    dates = list(values)
    for at in numbers:
        number = float(values[at])
        dates[at] = pd.Timestamp(number, unit=epoch_unit_of(number), tz="UTC").round("us").isoformat()
    return dates


def _dates(column: _Column, values: list[str], usual_zone: str | None) -> Times:
    local_texts = []
    zones = []
    for value in values:
        local_text, zone = split_zone(value)
        local_texts.append(local_text)
        zones.append(zone)
    local = _local_times(column, local_texts)[column.codes]
    rows_of = _rows_by_zone(column, zones, usual_zone)
    if list(rows_of) == [NO_ZONE]:
        return Times(local)
    in_utc = local.copy()
    for zone, rows in rows_of.items():
        if zone.minutes is None:
            in_utc[rows] = local_to_utc(local[rows], zone.name)
        else:
            in_utc[rows] -= np.timedelta64(zone.minutes, "m")
    return Times(in_utc, is_zoned=True)


def _local_times(column: _Column, texts: list[str]) -> Array:
    with_digit_first = pd.Series([text if text[:1].isdigit() else None for text in texts], dtype=object)
    times = pd.to_datetime(with_digit_first, format="ISO8601", utc=True, errors="coerce")
    if times.isna().any():
        plain = pd.Series([text if _PLAIN_DATE.match(text) else None for text in texts], dtype=object)
        with warnings.catch_warnings(action="ignore"):  # what it cannot read is refused below
            times = pd.to_datetime(plain, format="mixed", utc=True, errors="coerce")
    column.refuse_any(times.isna(), _UNREADABLE)
    return np.asarray(times.dt.tz_localize(None))


def _rows_by_zone(column: _Column, zones: list[Zone], usual_zone: str | None) -> dict[Zone, Array]:
    """A zone that is returned has a fixed offset or is a place, unless it is the only one and is none."""
    numbered = {zone: number for number, zone in enumerate(dict.fromkeys(zones))}
    names = {zone.name for zone in numbered}
    is_american = len(names) > 1 and names <= AMERICAN_ZONES.keys()

    def is_unknown(zone: Zone) -> bool:
        if zone.name == "CST":  # China has one too
            return not is_american
        return bool(zone.name) and zone.minutes is None and zone.name not in _places()

    meant = {zone: zone for zone in numbered}
    for zone in filter(is_unknown, numbered):
        if len(numbered) > 1:
            column.refuse(
                zones.index(zone), "has a zone whose name is unknown or ambiguous. Write it as in +05:30."
            )
        meant[zone] = NO_ZONE  # one zone keeps the order, whichever it is
    if usual_zone:
        meant = {zone: Zone(usual_zone) if each == NO_ZONE else each for zone, each in meant.items()}
    elif NO_ZONE in numbered and len(numbered) > 1:
        column.refuse(zones.index(NO_ZONE), "has no time zone, but others have one. Name it with --zone.")
    number_of_row = np.array([numbered[zone] for zone in zones])[column.codes]
    rows_of: dict[Zone, Array] = {}
    for zone, number in numbered.items():
        rows_of[meant[zone]] = rows_of.get(meant[zone], False) | (number_of_row == number)
    return rows_of


@cache
def _places() -> set[str]:
    return zoneinfo.available_timezones()


def local_to_utc(times: Array, place: str) -> Array:
    """In the hour that comes twice, the file's order tells which: the later, once the time has fallen."""
    if place not in _places():
        raise InputError(f"There is no time zone '{place}'. {suggest(place, sorted(_places()))}")

    def in_utc(is_summer: bool) -> Array:
        ambiguous = np.full(len(times), is_summer)
        try:
            local = pd.DatetimeIndex(times).tz_localize(
                place, ambiguous=ambiguous, nonexistent="shift_forward"
            )
        except (ValueError, OverflowError, NotImplementedError):
            raise InputError(
                f"The times from {times.min()} to {times.max()} are not all of our era. Correct them."
            ) from None
        return np.asarray(local.tz_convert(None))

    early = in_utc(is_summer=True)
    late = in_utc(is_summer=False)
    fallen_by = np.maximum.accumulate(times) - times
    has_fallen = (fallen_by > np.timedelta64(0)) & (fallen_by < late - early)
    rows = np.arange(len(times))
    last_certain_row = np.maximum.accumulate(np.where(early == late, rows, -1))
    last_fallen_row = np.maximum.accumulate(np.where(has_fallen, rows, -1))
    return np.where(last_fallen_row > last_certain_row, late, early)
