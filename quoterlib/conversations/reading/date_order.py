"""Settles whether a date such as 01/02/24 has its day, its month or its year first."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date
from functools import lru_cache
from itertools import pairwise

from quoterlib.errors import warn

SHORT_DATE = re.compile(r"(?P<date>\d\d?(?P<mark>[/.-])\d\d?[/.-](?P<year>\d{4}|\d\d?))(?!\d),?")
_PLACES = {  # of the year, the month and the day
    "day-first": (2, 1, 0),
    "month-first": (2, 0, 1),
    "year-first": (0, 1, 2),
}
_FIRST_YEAR = 69  # with two digits, the years run from 1969 to 2068

Dates = Sequence[str]  # the distinct short dates of one file, in its order


class DateInDoubtError(Exception):
    """Holds a date that can be read in two ways, and the rest of a sentence about it."""


def short_dates(cells: Iterable[str]) -> list[str]:
    starts = dict.fromkeys(cell[:11] for cell in cells)
    return list(dict.fromkeys(found["date"] for found in map(SHORT_DATE.match, starts) if found))


@lru_cache(maxsize=100_000)
def as_day(written: str, order: str) -> date | None:
    """The day that a short date stands for in this order, if there is such a day."""
    numbers = [int(digits) for digits in re.split(r"[/.-]", written)]
    year, month, day = (numbers[place] for place in _PLACES[order])
    if year < 100:
        year += 2000 if year < _FIRST_YEAR else 1900
    with suppress(ValueError):
        return date(year, month, day)
    return None


def likeliest_order(files: Sequence[Dates], is_in_order: bool, may_guess: bool = True) -> str:
    """The one order of all these files' dates. If each file is known to be in order, that can settle it.

    If no order fits every date, it is the one that fits the most. It `may_guess` where the messages stand in
    the same order either way, but not if other files have to be sorted in among these.
    """
    days = {order: [[as_day(each, order) for each in dates] for dates in files] for order in _PLACES}
    misfits = {order: sum(file.count(None) for file in days[order]) for order in _PLACES}
    possible = {
        order: [[day.toordinal() for day in file if day] for file in days[order]]
        for order in _PLACES
        if not misfits[order]
    }
    if not possible:
        return min(misfits, key=misfits.__getitem__)
    disorder = {order: _disorder(each, is_in_order) for order, each in possible.items()}
    span = {order: max(map(max, each)) - min(map(min, each)) for order, each in possible.items()}

    def oddness(order: str) -> tuple[int, int]:
        return disorder[order], span[order]

    usual = [order for order in possible if order != "year-first"]
    best = min(possible, key=oddness)
    if not usual or (best == "year-first" and not disorder[best] and span[best] < span[usual[0]]):
        warn("Dates such as 24-01-31 are taken to have the year first. --date-order changes that.")
        return "year-first"

    every_date = [each for dates in files for each in dates]
    in_doubt = [each for each in every_date if len({as_day(each, order) for order in usual}) > 1]
    if is_in_order:
        if not in_doubt or disorder[usual[0]] != disorder[usual[1]]:
            return min(usual, key=oddness)
        if may_guess and (len(files) == 1 or _sort_alike(every_date, usual)):
            chosen = min(usual, key=oddness)
            warn(
                f"The dates are taken as {chosen}. The order is the same either way, and --date-order "
                "changes that."
            )
            return chosen
    if in_doubt:
        raise DateInDoubtError(in_doubt[0], _advice("be day-first or month-first", *usual))
    if "year-first" in possible and span["year-first"] < span[usual[0]]:
        raise DateInDoubtError(every_date[0], _advice("have its year first or last", "year-first", usual[0]))
    return usual[0]


def _disorder(files: list[list[int]], is_in_order: bool) -> int:
    """How often the day falls. A table may also run newest first."""
    total = 0
    for days in files:
        falls = sum(later < earlier for earlier, later in pairwise(days))
        rises = sum(later > earlier for earlier, later in pairwise(days))
        total += falls if is_in_order else min(falls, rises)
    return total


def _sort_alike(dates: list[str], orders: list[str]) -> bool:
    first, second = (sorted(dates, key=lambda each: str(as_day(each, order))) for order in orders)
    return first == second


def _advice(doubt: str, first: str, second: str) -> str:
    return f"could {doubt}. Settle it with --date-order {first} or --date-order {second}."


def files_written_alike(files: Sequence[Dates]) -> list[list[int]]:
    """The indices of the files, in groups that can share an order. Two phones may each have their own."""
    by_style = defaultdict(list)
    for at, dates in enumerate(files):
        if dates and (found := SHORT_DATE.match(dates[0])):
            by_style[found["mark"], len(found["year"]) == 4].append(at)
    groups = []
    for group in by_style.values():
        every_date = [each for at in group for each in files[at]]
        if any(fits(every_date, order) for order in ("day-first", "month-first")):
            groups.append(group)
        else:
            groups += [[at] for at in group]
    return groups


def fits(dates: Dates, order: str) -> bool:
    return all(as_day(each, order) for each in dates)
