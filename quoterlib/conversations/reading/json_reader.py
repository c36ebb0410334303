"""Has `json` decode one record at a time.

On a whole export, `json.loads` needs too much memory, and it reads nothing of one that is cut off.
"""

import codecs
import json
import re
from collections.abc import Collection, Iterator
from typing import Any

from quoterlib.errors import InputError, warn
from quoterlib.storage.whole_files import BLOCK_BYTES

_NOT_SPACE = re.compile(r"[^\s\x1a]")
_ASSIGNMENT = re.compile(r"\s*window\.YTD\.[\w.]+\s*=")  # before the JSON in Twitter's archive
_ESCAPE = re.compile(r"\\(?:x([0-9a-fA-F]{2})|([^\"\\/bfnrtu])|.)", re.DOTALL)


class _CutOffError(Exception):
    pass


class JsonReader:
    """Numbers stay as they were written, so that no id is rounded."""

    def __init__(self, utf8: bytes, quietly: bool = False) -> None:
        blocks = (utf8[start : start + BLOCK_BYTES] for start in range(0, len(utf8), BLOCK_BYTES))
        decoder = json.JSONDecoder(
            parse_float=str, parse_int=str, parse_constant=lambda _: None, strict=False
        )
        self._blocks = codecs.iterdecode(blocks, "utf-8", "replace")
        self._decode = decoder.raw_decode
        self._quietly = quietly
        self._lines_before = 0
        self._count = 0
        self._has_mended = False
        self._text = next(self._blocks, "")
        self._at = found.end() if (found := _ASSIGNMENT.match(self._text)) else 0

    def records(self) -> Iterator[Any]:
        """The values at the top level, or the items of those that are lists."""

        def each() -> Iterator[Any]:
            while mark := self._peek():
                yield from (self._value() for _ in self._items("]")) if mark == "[" else [self._value()]

        return self._until_cut_off(each())

    def records_under(self, key: str, through: Collection[str] = ()) -> Iterator[tuple[dict[str, Any], Any]]:
        """The items of the lists under `key`, each with the other members of its object that came before."""

        def inside() -> Iterator[tuple[dict[str, Any], Any]]:
            if self._peek() == "[":
                for _ in self._items("]"):
                    yield from inside()
            elif self._peek() == "{":
                members: dict[str, Any] = {}
                for _ in self._items("}"):
                    name = self._value()
                    self._take(":")
                    if name == key and self._peek() == "[":
                        yield from ((members, self._value()) for _ in self._items("]"))
                    elif name in through:
                        yield from inside()
                    else:
                        members[str(name)] = self._value()
            else:
                self._value()

        return self._until_cut_off(record for _ in iter(self._peek, "") for record in inside())

    def _until_cut_off(self, records: Iterator[Any]) -> Iterator[Any]:
        try:
            for record in records:
                self._count += 1
                yield record
        except _CutOffError:
            problem = f"Line {self._line(len(self._text))} is cut off, and ends the file."
            if not self._count:
                raise InputError(f"{problem} No record before it is whole. Export it again.") from None
            self._note(f"{problem} The {self._count:,} whole record(s) before it are read.")
        except RecursionError:
            raise InputError("The JSON is nested too deeply. Save it as a flat list of messages.") from None

    def _items(self, closing: str) -> Iterator[None]:
        self._at += 1
        if self._peek() == closing:
            self._at += 1
            return
        yield
        while self._take(f",{closing}") == ",":
            yield

    def _take(self, marks: str) -> str:
        if not (mark := self._peek()):
            raise _CutOffError
        if mark not in marks:
            raise self._invalid(self._at, f"Expecting {' or '.join(marks)}")
        self._at += 1
        return mark

    def _peek(self) -> str:
        while not (found := _NOT_SPACE.search(self._text, self._at)):
            if not self._read_more():
                return ""
        self._at = found.start()
        return found[0]

    def _value(self) -> Any:
        while self._peek():
            try:
                value, end = self._decode(self._text, self._at)
            except json.JSONDecodeError as error:
                is_at_end = error.msg.startswith("Unterminated") or len(self._text[error.pos :].rstrip()) < 8
                if "\\escape" in error.msg and not is_at_end:
                    self._mend_escapes()
                elif not is_at_end:
                    raise self._invalid(error.pos, error.msg) from None
                elif not self._read_more():
                    break
            else:
                if (
                    end + 8 < len(self._text) or isinstance(value, dict) or not self._read_more()
                ):  # a number may go on
                    self._at = end
                    return value
        raise _CutOffError

    def _read_more(self) -> bool:
        """At least doubles what is waiting, so that one long value is not parsed over and over."""
        more, wanted = [], len(self._text) - self._at
        for block in self._blocks:
            more.append(block)
            if (wanted := wanted - len(block)) < 0:
                break
        if more:
            self._lines_before += self._text.count("\n", 0, self._at)
            self._text, self._at = "".join([self._text[self._at :], *more]), 0
        return bool(more)

    def _mend_escapes(self) -> None:
        """Some versions of Telegram write \\x0C, and some programs a lone backslash."""

        def mended(found: re.Match[str]) -> str:
            return f"\\u00{found[1]}" if found[1] else f"\\{found[0]}" if found[2] else found[0]

        self._text = self._text[: self._at] + _ESCAPE.sub(mended, self._text[self._at :])
        if not self._has_mended:
            self._note(
                "Some backslashes are not valid JSON. Each is read as the character that it stands for."
            )
        self._has_mended = True

    def _line(self, at: int) -> int:
        return self._lines_before + self._text.count("\n", 0, min(at, len(self._text.rstrip()))) + 1

    def _invalid(self, at: int, cause: str) -> InputError:
        return InputError(
            f"Line {self._line(at)} is not valid JSON: {cause}. Mend or delete that record, or export "
            "it again."
        )

    def _note(self, text: str) -> None:
        if not self._quietly:
            warn(text)
