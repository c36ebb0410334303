"""Finds the time zone in a written time."""

import re
from functools import lru_cache
from typing import NamedTuple

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")

# In hours from UTC. IST is left out, as it names three zones. CST and BST are those of America and Britain.
AMERICAN_ZONES = {
    "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7,
    "AKST": -9, "AKDT": -8, "HST": -10,
}  # fmt: skip
_HOURS = AMERICAN_ZONES | {
    "Z": 0, "UT": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1,
    "CET": 1, "CEST": 2, "MET": 1, "MEST": 2, "MET DST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3,
    "MSK": 3, "SAST": 2, "HKT": 8, "SGT": 8, "JST": 9, "KST": 9, "BRT": -3,
    "AWST": 8, "ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13,
}  # fmt: skip

_CLOCK = re.compile(
    r"""(?ix)
    (?: \d:\d\d (?::\d\d)? | \dT\d{4} (?:\d\d)? )
    (?: [.,]\d+ )?
    (?: \s? [ap]\.?m\b\.? )?
    """
)
_OFFSET = re.compile(
    r"""(?x)
    ,? \s? [(\[]? (?i:UTC|GMT)? \s?
    (?P<sign> [+\-−–] ) \s? (?P<hours> \d\d?? ) (?: :? (?P<minutes> \d\d ) )? (?!\d)
    [)\]]?
    (?: \s? [(\[] [^()\[\]]* [)\]] | \s [A-Z]{2,5} )?  # it may be named again
    (?= $ | \s\d{4}$ )
    """
)
_NAME = re.compile(
    r"""(?x)
    ,? \s? [(\[]? (?<![A-Za-z])
    (?: (?P<place> [A-Z][A-Za-z]+ (?: / [A-Z][\w+-]+ )+ )
      | (?P<spelled> (?: [A-Z][a-z.]+ \s ){1,4} Time )
      | (?P<short> (?![AP]M\b) [A-Z]{2,5} (?:\sDST)? | [Zz] | (?i: utc | gmt | [ecmp][sd]t | ces?t | bst ) )
    )
    [)\]]?
    (?= $ | \s\d{4}$ )
    """
)
_SPELLED_AMERICAN = re.compile(r"(Eastern|Central|Mountain|Pacific) (Standard|Daylight) Time")


class Zone(NamedTuple):
    name: str = ""  # as in EST, or a place as in Europe/Berlin
    minutes: int | None = None  # ahead of UTC, if that is fixed and known


NO_ZONE = Zone()


def split_zone(time: str) -> tuple[str, Zone]:
    """The time without its zone, and the zone.

    >>> split_zone("2024-01-05 10:00 UTC +02:00")
    ('2024-01-05 10:00', Zone(name='', minutes=120))
    """
    clock = _CLOCK.search(time)
    if not clock or clock.end() == len(time):
        return time, NO_ZONE
    rest, zone = _split_tail(time[clock.end() :])
    return time[: clock.end()] + rest, zone


@lru_cache(maxsize=1000)
def _split_tail(tail: str) -> tuple[str, Zone]:
    """The same for what follows the clock, which most times of a column share."""
    if len(tail) > 100:
        return tail, NO_ZONE
    if offset := _OFFSET.match(tail):
        minutes = 60 * int(offset["hours"]) + int(offset["minutes"] or 0)
        if minutes < 24 * 60:
            return tail[offset.end() :], Zone(minutes=minutes if offset["sign"] == "+" else -minutes)
    if named := _NAME.search(tail):
        name = named["place"] or named["spelled"] or named["short"].upper()
        if spelled := _SPELLED_AMERICAN.fullmatch(name):
            name = f"{spelled[1][0]}{spelled[2][0]}T"
        minutes_ahead = int(60 * _HOURS[name]) if name in _HOURS else None
        return tail[: named.start()] + tail[named.end() :], Zone(name, minutes_ahead)
    return tail, NO_ZONE
