"""What a format's reader is given, and what it yields."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from quoterlib.conversations.reading.archives import Packed, Unpacker
from quoterlib.conversations.reading.json_reader import JsonReader
from quoterlib.conversations.reading.options import ReadingOptions
from quoterlib.conversations.reading.parts import Part
from quoterlib.conversations.reading.tables.columns import ColumnChoice
from quoterlib.errors import InputError, counted
from quoterlib.storage.text_files import decode, encoding_of, with_newlines

HEAD_BYTES = 2**16
_ENCODING_ADVICE = "Name its encoding with --encoding, or save it as UTF-8."
_TERMINAL_COLOUR = re.compile(r"\x1b\[[0-9;]*+m")
_JSON_START = re.compile(
    r"""
    \s* (window\.YTD\.[\w.]+ \s* = \s*)?  # Twitter's archive assigns its JSON to a name
    ( \[ \s* [{\[\]] | \{ \s* ["}] )
    """,
    re.VERBOSE,
)


class Message(NamedTuple):
    """All but the number are text, and what the format lacks is empty."""

    number: int  # of its line or record
    time: str
    author: str
    text: str
    person: str = ""  # the author's id
    channel: str = ""
    channel_id: str = ""
    thread: str = ""
    id: str = ""
    reply_to: str = ""
    key: str = ""  # what two exports of this message share, and no other message of the platform has
    dropped: str = ""  # words in it that are not the author's own, such as a quoted block


def dropped_message(number: int, time: Any, text: Any) -> Iterator[Message]:
    """Yield a record that is left out, such as a repost, if it has words that others could repeat."""
    if time and text and isinstance(time, str) and isinstance(text, str):
        yield Message(number, time, author="", text="", dropped=text)


class Reason(NamedTuple):
    """Why something is left out, as the note says it of one and of several."""

    one: str
    many: str = ""


NOTICES = Reason("notice")
DELETED = Reason("deleted", "deleted")
NO_TEXT = Reason("with no text", "with no text")
REPEATED = Reason("exported twice", "exported twice")
REPOSTS = Reason("repost or forward", "reposts or forwards")
REACTIONS = Reason("reaction")
QUOTED = Reason("quoted block")


@dataclass
class Reading:
    """What the files of one conversation share."""

    options: ReadingOptions
    unpacker: Unpacker
    files: dict[PurePosixPath, Packed] = field(default_factory=dict)
    left_out: Counter[Reason] = field(default_factory=Counter)
    skipped: list[str] = field(default_factory=list)  # the names of the files that hold no messages
    joined_files: Counter[str] = field(default_factory=Counter)  # of each format that is read as one part
    lookups: dict[Any, Any] = field(default_factory=dict)  # what a reader keeps from one file to the next
    whole_parts: list[Part] = field(default_factory=list)  # each file's rows, before any is left out
    rows_read: int = 0

    def leave_out(self, reason: Reason, count: int = 1) -> None:
        self.left_out[reason] += count

    def drops(self, reason: Reason) -> bool:
        """Whether other people's words are left out, as they are unless the user keeps them. Counts one."""
        if self.options.keep_reposts:
            return False
        self.leave_out(reason)
        return True

    def list_left_out(self) -> str:
        return ", ".join(counted(count, *reason) for reason, count in self.left_out.items() if count)


class Export:
    """One file of a conversation."""

    def __init__(self, packed: Packed, reading: Reading) -> None:
        self.path = packed.path
        self.data = packed.read()
        self.reading = reading
        self.options = reading.options
        self.leave_out = reading.leave_out
        self.drops = reading.drops

    @cached_property
    def columns(self) -> ColumnChoice:
        is_alone = len(self.reading.files) == 1
        return ColumnChoice.for_file(self.path, self.options.named_columns, needs_author=is_alone)

    def beside(self, name: str, parse: Callable[[list[Any]], Any]) -> Any:
        """The parsed records of a JSON file in this folder or the one above, or of none."""
        files = self.reading.files
        places = [folder / name for folder in self.path.parents[:2]]
        path = next((place for place in places if place in files), None)
        if (path, name) not in self.reading.lookups:
            records = Export(files[path], self.reading).json().records() if path else ()
            self.reading.lookups[path, name] = parse(list(records))
        return self.reading.lookups[path, name]

    @cached_property
    def utf8(self) -> bytes:
        encoding = self.options.encoding or encoding_of(self.data, self.path, _ENCODING_ADVICE)
        # As one string, a text with a single emoji would take four bytes a character.
        if self.options.encoding or encoding not in ("ascii", "utf-8") or b"\0" in self.data:
            self.data = decode(self.data, self.path, encoding, _ENCODING_ADVICE).encode(errors="replace")
        return self.data

    @cached_property
    def head(self) -> str:
        """The start of the text, to recognise the format by."""
        return with_newlines(self.utf8[:HEAD_BYTES].decode(errors="ignore"))

    @cached_property
    def first_lines(self) -> list[str]:
        """Those that are not blank, to recognise the format by."""
        return [line for line in _as_shown(self.head).split("\n", 200)[:200] if line.strip()]

    @cached_property
    def has_header(self) -> bool:
        """Whether one of the first lines names the columns of a table of messages."""
        return any(self.columns.is_header(re.split(r"[\t,;|]", line)) for line in self.first_lines[:5])

    def text(self) -> str:
        """All of it. This frees the bytes, so it comes last."""
        return with_newlines(self.take_utf8().decode(errors="replace"))

    def take_utf8(self) -> bytes:
        utf8 = self.utf8
        self.data = b""
        del self.utf8
        return utf8.removesuffix(b"\x1a")  # old DOS programs write this last

    def shown_text(self) -> str:
        """The same for a log or a transcript, whose lines may have been copied from a terminal or a page."""
        return _as_shown(self.text())

    def json(self, quietly: bool = False) -> JsonReader:
        return JsonReader(self.utf8, quietly)

    @cached_property
    def is_json(self) -> bool:
        return bool(_JSON_START.match(self.head))

    def has_keys(self, *keys: str, anywhere: bool = False) -> bool:
        """Whether it is JSON with all of these keys, at any depth, near its start or else `anywhere`."""
        within = len(self.utf8) if anywhere else HEAD_BYTES
        patterns = (re.compile(rb'"%b"\s*:' % key.encode()) for key in keys)
        return self.is_json and all(pattern.search(self.utf8, 0, within) for pattern in patterns)

    @cached_property
    def first_record(self) -> dict[str, Any]:
        """Empty if this is no JSON. A stream may begin with a notice, so the fullest of a few is taken."""
        fullest: dict[str, Any] = {}
        if self.is_json:
            with suppress(InputError):  # its reader reports this
                for record in islice(self.json(quietly=True).records(), 5):
                    if isinstance(record, dict) and len(record) > len(fullest):
                        fullest = record
        return fullest


def _as_shown(text: str) -> str:
    without_colours = _TERMINAL_COLOUR.sub("", text) if "\x1b" in text else text
    return without_colours.replace("\xa0", " ")


def dig(value: Any, *keys: str) -> Any:
    """A nested value, or "" where a step is missing or null."""
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return "" if value is None else value
