"""IRC logs, as irssi, WeeChat, HexChat, ZNC and the public loggers write them."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta

from quoterlib.readers.conversations.export import NOTICES, Export, Message

_STAMP = (
    r"(?:\[?(?:(\d{4}-\d\d-\d\d)[ T]|[A-Z][a-z]{2} +\d+ )?(\d\d?:\d\d(?::\d\d)?)(?:\.\d+)?(Z|"
    r"[+-]\d\d:?\d\d)?\]?\s+)?"
)
_NICK = r"[ @+%&~]?([^\s<>*=-][^\s<>]*)"
_SAID = re.compile(
    rf"{_STAMP}(?:<{_NICK}>\s?|\*\s+{_NICK} (?!is now known|has (?:joined|left|quit)|\(\S+@)|"
    rf"(?<=\t){_NICK}\t)(.*)"
)
_RENAMED = re.compile(r"(\S+)(?: \[\S+\])? is now known as (\S+)")
_NEW_DAY = re.compile(r"(?:--- (?:Log opened|Day changed)|\*{4} BEGIN LOGGING AT) \w+ (\w+ +\d+).* (\d{4})")


def recognises(file: Export) -> bool:
    lines = file.head.split("\n")[:200]
    said = [found for found in map(_SAID.match, lines) if found and (found[4] or (found[1] and found[6]))]
    has_header = any(file.columns.is_header(re.split(r"[\t,;]", line)) for line in lines[:3])
    return (
        10 * len(said) > len(lines)
        and not has_header
        and not file.head.lstrip().startswith(("<?xml", "<!", "<html"))
    )


def read(file: Export) -> Iterator[Message]:
    named = re.search(r"(\d{4})[-/]?(\d\d)[-/]?(\d\d)", file.path.as_posix()[-40:])
    day, days, last = "-".join(named.groups()) if named and "1988" < named[1] < "2100" else "", 0, 0
    people: dict[str, str] = file.reading.lookups.setdefault("nicks", {})
    for number, line in enumerate(file.text().split("\n"), 1):
        if not (found := _SAID.match(line)):
            if renamed := _RENAMED.search(line):
                people[renamed[2].lower()] = people.setdefault(renamed[1].lower(), renamed[1].lower())
            elif new_day := _NEW_DAY.match(line):
                day, days, last = (
                    f"{datetime.strptime(' '.join(new_day.groups()), '%b %d %Y'):%Y-%m-%d}",
                    0,
                    0,
                )
            file.leave_out(NOTICES, bool(line.strip()))
            continue
        date, clock, zone, *nicks, text = found.groups()
        nick, time = next(filter(None, nicks)), f"{date} {clock}{zone or ''}" if date else ""
        if clock and not date:
            hours, minutes, seconds = map(int, [*clock.split(":"), "0"][:3])
            days, last = days + (hours < last - 1), hours  # an hour back is a change of the clocks
            time = f"{24 * days + hours}:{minutes:02}:{seconds:02}"
            if day:
                time = str(
                    datetime.fromisoformat(day)
                    + timedelta(days, hours=hours, minutes=minutes, seconds=seconds)
                )
        yield Message(number, time, nick, text, people.get(nick.lower(), nick.lower()))
