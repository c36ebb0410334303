"""One file of a conversation, as its reader sees it."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from quoterlib.errors import InputError
from quoterlib.readers.archives import Packed, Unpacker
from quoterlib.readers.conversations.columns import ColumnChoice
from quoterlib.readers.conversations.json_reader import JsonReader
from quoterlib.readers.conversations.options import ReadingOptions
from quoterlib.readers.text_files import decode, is_plain_utf8

HEAD_BYTES = 2**16
# Why something is left out.
NOTICES, DELETED, NO_TEXT, REPEATED = "notice(s)", "deleted", "with no text", "exported twice"
REPOSTS, QUOTED = "repost(s) or forward(s)", "quoted block(s)"


class Message(NamedTuple):
    number: int  # of its line or record
    time: str
    author: str
    text: str
    person: str = ""  # the author's id
    id: str = ""
    part: str = ""  # of the conversation, if its clock may start again in each


class Reading(NamedTuple):
    """What the files of one conversation share."""

    options: ReadingOptions
    unpacker: Unpacker
    files: Mapping[PurePosixPath, Packed]
    left_out: Counter[str]
    lookups: dict[Any, Any]

    def drops(self, reason: str) -> bool:
        """Of other people's words: whether they are left out, as they are unless the user keeps them."""
        self.left_out[reason] += not self.options.keep_reposts
        return not self.options.keep_reposts


class Export:
    def __init__(self, packed: Packed, reading: Reading) -> None:
        self.path, self.data, self.reading, self.options = (
            packed.path,
            packed.read(),
            reading,
            reading.options,
        )
        self.columns = ColumnChoice(
            self.options.author, self.options.text, self.options.time, len(reading.files) == 1
        )
        self.drops = reading.drops

    def leave_out(self, reason: str, count: int = 1) -> None:
        self.reading.left_out[reason] += count

    def beside(self, name: str, parse: Callable[[list[Any]], Any]) -> Any:
        """The parsed records of a JSON file in this folder or the one above, or of none."""
        places = [folder / name for folder in self.path.parents[:2]]
        path = next((each for each in places if each in self.reading.files), None)
        if (path, name) not in self.reading.lookups:
            records = list(Export(self.reading.files[path], self.reading).json().records()) if path else []
            self.reading.lookups[path, name] = parse(records)
        return self.reading.lookups[path, name]

    @cached_property
    def utf8(self) -> bytes:
        if self.options.encoding or not is_plain_utf8(self.data):
            advice = "Name its encoding with --encoding, or save it as UTF-8."
            self.data = decode(self.data, self.path, self.options.encoding, advice).encode(errors="replace")
        return self.data

    @cached_property
    def head(self) -> str:
        """The start of the text, to recognise the format by."""
        return _with_newlines(self.utf8[:HEAD_BYTES].decode(errors="ignore"))

    def text(self) -> str:
        """All of it. This frees the bytes, so it comes last."""
        text, self.data = self.utf8.decode(), b""
        del self.utf8
        return _with_newlines(text).removesuffix("\x1a")

    def json(self, quietly: bool = False) -> JsonReader:
        return JsonReader(self.utf8, quietly)

    @cached_property
    def is_json(self) -> bool:
        return bool(re.match(r'\s*(window\.YTD\.[\w.]+\s*=\s*)?(\[\s*[{\[\]]|\{\s*["}])', self.head))

    def has_keys(self, *keys: str, anywhere: bool = False) -> bool:
        within = len(self.utf8) if anywhere else HEAD_BYTES
        return self.is_json and all(
            re.compile(rb'"%b"\s*:' % key.encode()).search(self.utf8, 0, within) for key in keys
        )

    @cached_property
    def first_record(self) -> dict[str, Any]:
        """Empty if this is no JSON. A stream may begin with a notice, so the fullest of a few is taken."""
        records: list[Any] = []
        try:
            for record in self.json(quietly=True).records() if self.is_json else ():
                if len(records := [*records, record]) == 5:
                    break
        except InputError:
            pass
        return max((each for each in records if isinstance(each, dict)), key=len, default={})


def _with_newlines(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def dig(value: Any, *keys: str) -> Any:
    """A nested value, or "" where a step is missing or null."""
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return "" if value is None else value
