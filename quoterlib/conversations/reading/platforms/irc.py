"""IRC logs, as irssi, WeeChat, HexChat, mIRC, ZNC and the public loggers write them."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cached_property

from quoterlib.conversations.reading.export import NOTICES, Export, Message
from quoterlib.conversations.reading.file_names import day_of, short_date_of
from quoterlib.conversations.reading.platforms.irc_times import STAMP, LogClock

_NICK = r"[^\s<>*=-][^\s<>]*+"
_RANK = r"[ @+%&~]?"
_SAID = re.compile(
    rf"""(?x) (?P<stamp>{STAMP})?
    (?: <{_RANK}(?P<speaker>{_NICK})> \s?
      | (?<=\t) {_RANK} (?=\w\w|\S*[A-Za-z0-9]) (?P<tabbed>{_NICK}) \t  # a sign stands there for a notice
      | \ ? \* (?P<gap>\s+) {_RANK}(?P<actor>{_NICK}) [ ]
    )
    """
)
# Some loggers put no brackets around a nick.
_BARE_NICK = r"[\w\[\]{}|`^\\][\w\[\]{}|`^\\-]*+"
_BARE_SAID = re.compile(
    rf"""(?x) (?P<stamp>{STAMP})
    (?: (?P<speaker>{_BARE_NICK}) : (?:[ ]|$) | \* [ ]? (?P<actor>{_BARE_NICK}) [ ] )
    (?P<tabbed>) (?P<gap>)  # as in _SAID
    """
)
_BARE_NOTICE = re.compile(
    rf"""(?x) {STAMP}
    (?: \S+,\ (?:joining|quitting|leaving|changing\ nick)
      | (?:\*\*\*|-!-|-->|<--) [ ]
      | \S+\ (?:\S+\ )?(?:has\ )?(?:joined|left|quit|entered)\ (?:\#|\(|the\ room)
    )
    """
)
# What follows the first word, where a client marks its notices with a star, as it does actions
_STARRED_NOTICE = re.compile(
    r"""(?x)
      is\ now\ known | are\ now\ known | talking\ (?:on|in)\ [\#&] | \(\S+@
    | has\ (?:joined|left|quit|kicked|changed\ the\ topic) | was\ kicked\ by | changes\ topic\ to
    | sets\ (?:mode|ban|quiet|channel)
    | (?:gives|removes)\ (?:channel\ \S+\ status|voice|ban|quiet)\ (?:to|from|on)
    | (?:for|is|by)\ ['\#]
    """
)
_RENAMED = re.compile(
    r"(?P<old>\S{1,40}?)(?:(?: \[\S+\])? is now known as|, changing nick to) (?P<new>[^\s.]+)"
)
_GUEST = re.compile(r"(?:guest|unknown|anonymous|user)\d+")
_RELAYED = re.compile(r"(?:\[\w+\] )?<@?(?P<nick>[^<>]{1,40})> ")
_HTML = re.compile(r"</\w+>|<(?:br|p|div|html|body|\?xml|!)\b")


def recognises(file: Export) -> bool:
    lines = file.first_lines
    if file.has_header or file.is_json:
        return False
    if has_bare_nicks(file):
        return True
    said = [found for found in map(_SAID.match, lines) if found]
    stamped = [found for found in said if found["stamp"] and _is_speech(found)]
    if stamped:
        # A log may be mostly notices, but they have times too. A mail that quotes a log has other lines.
        log_lines = [
            line for line in lines if re.match(STAMP, line) or line.startswith(("---", "***", "==="))
        ]
        return 2 * len(log_lines) > len(lines)
    spoken = [found for found in said if found["speaker"]]
    notices = [line for line in lines if line.lstrip().startswith(("*", "-", "="))]
    is_mostly_log = 5 * (len(spoken) + len(notices)) > 4 * len(lines)
    is_markup = 4 * sum(1 for line in lines if _HTML.search(line)) > len(spoken)
    return 10 * len(spoken) > len(lines) and is_mostly_log and not is_markup


def _is_speech(found: re.Match[str]) -> bool:
    """A nick between tabs is clear only after a whole date, as WeeChat writes it."""
    return bool(found["speaker"] or (found["tabbed"] and re.match(r"\d{4}-", found["stamp"])))


def has_bare_nicks(file: Export) -> bool:
    """Such a log looks like WhatsApp's, except for its notices, or for having a file for each day."""
    lines = file.first_lines
    notices = sum(1 for line in lines if _BARE_NOTICE.match(line))
    said = sum(1 for line in lines if _BARE_SAID.match(line))
    is_all_log = 10 * (said + notices) >= 9 * len(lines) > 0
    return is_all_log and bool(notices or day_of(file.path)) and not any(map(_is_bracketed, lines))


def _is_bracketed(line: str) -> bool:
    found = _SAID.match(line)
    return bool(found and found["speaker"])


def read(file: Export) -> Iterator[Message]:
    messages = list(_messages(file))
    bridges = _bridges(messages)
    for message in messages:
        if message.author in bridges and (relayed := _RELAYED.match(message.text)):
            nick = relayed["nick"]
            yield Message(message.number, message.time, nick, message.text[relayed.end() :], nick.lower())
        else:
            yield message


def _bridges(messages: list[Message]) -> set[str]:
    """The nicks that mostly pass on what several others say, as in "<bot> <Ana> hello"."""
    relayed = defaultdict(list)
    for message in messages:
        if found := _RELAYED.match(message.text):
            relayed[message.author].append(found["nick"])
    totals = Counter(message.author for message in messages)
    return {
        nick for nick, others in relayed.items() if len(set(others)) > 1 and len(others) > 0.8 * totals[nick]
    }


def _messages(file: Export) -> Iterator[Message]:
    said_pattern = _BARE_SAID if has_bare_nicks(file) else _SAID
    clock = LogClock(day_of(file.path), short_date_of(file.path))
    first_nicks: dict[str, str] = file.reading.lookups.setdefault("nicks", {})  # of each later one
    lines = file.shown_text().split("\n")
    actors = _Actors(lines, said_pattern)
    for number, line in enumerate(lines, 1):
        found = said_pattern.match(line)
        nick = found and (found["speaker"] or found["tabbed"] or actors.nick_of(found))
        if found and nick:
            person = nick.lower()
            time = clock.time_of(found["stamp"]) if found["stamp"] else ""
            yield Message(number, time, nick, line[found.end() :], first_nicks.setdefault(person, person))
        elif line.strip():
            file.leave_out(NOTICES)
            clock.heed(line)
            _follow_renaming(line, first_nicks)


def _follow_renaming(line: str, first_nicks: dict[str, str]) -> None:
    if ("known as" in line or "changing nick" in line) and (renamed := _RENAMED.search(line[:300])):
        old = renamed["old"].lower()
        new = renamed["new"].lower()
        if first_nicks.get(new) != new:  # otherwise somebody has got their usual nick back
            first_nicks[new] = first_nicks.setdefault(old, old)
        if _GUEST.fullmatch(old):  # the server gives it to somebody else next
            first_nicks[old] = f"{old} after {new}"


class _Actors:
    """Tells an action, as in "* ana waves", from a notice, as in "* Disconnected"."""

    def __init__(self, lines: list[str], said_pattern: re.Pattern[str]) -> None:
        self._lines = lines
        self._said_pattern = said_pattern

    def nick_of(self, found: re.Match[str]) -> str:
        """Nothing for a notice."""
        nick = found["actor"]
        if _STARRED_NOTICE.match(found.string, found.end()):
            return ""
        # Notices come in any language, so where they are starred, only those who also speak can act.
        may_be_notice = "\t" in found["gap"] or self._are_notices_starred
        return "" if may_be_notice and nick.lower() not in self._speakers else nick

    @cached_property
    def _are_notices_starred(self) -> bool:
        starred = (self._said_pattern.match(line) for line in self._lines if "*" in line)
        return any(
            found and found["actor"] and _STARRED_NOTICE.match(found.string, found.end()) for found in starred
        )

    @cached_property
    def _speakers(self) -> set[str]:
        said = filter(None, map(self._said_pattern.match, self._lines))
        return {(found["speaker"] or found["tabbed"] or "").lower() for found in said}
