"""Reading users' text files however they were saved."""

import codecs
import csv
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from quoterlib.errors import InputError, warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|\xe2\x80[\x80-\xbf]")
_PACKED = {b"\x1f\x8b": "gzip", b"PK\x03\x04": "zip", b"BZh91AY": "bzip2", b"\xd0\xcf\x11\xe0": "old Office"}


def read_bytes(path: Path, megabytes: float, how_to_raise: str = "") -> bytes:
    limit = int(min(megabytes * 1e6, 2**62))
    try:
        if path.stat().st_size <= limit:
            with path.open("rb") as file:
                data = file.read() if path.is_file() else file.read(limit + 1)  # a pipe has no size
            if len(data) <= limit:
                return data
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    raise InputError(f"{path} is larger than the limit of {megabytes:g} MB. {how_to_raise}".strip())


def decode(data: bytes, name: object, encoding: str | None = None, fix: str = "Save it as UTF-8.") -> str:
    """The text of a file, with \\n for every line ending."""
    for mark, kind in _PACKED.items():
        if data.startswith(mark):
            raise InputError(f"{name} is a {kind} file, not text. Unpack it, or save it as text.")
    encoding = encoding or _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"'{encoding}' is not a known encoding. Try utf-8, utf-16 or cp1252.") from None
    except UnicodeDecodeError as error:
        if (
            error.end == len(data)
            and error.reason in ("unexpected end of data", "truncated data")
            and (encoding or _UTF8_LETTER.search(data))
        ):
            warn(f"{name} is cut off in the middle of a character. What stands before that is read.")
            return decode(data[: error.start], name, encoding or "utf-8", fix)
        line = data.count(b"\n", 0, error.start) + 1
        problem = f"{name}, line {line}: the byte 0x{data[error.start]:02X} is not {encoding or 'UTF-8'}"
        if encoding or _UTF8_LETTER.search(data) or re.search(rb"[\x81\x8d\x8f\x90\x9d]", data):
            raise InputError(f"{problem}, and no other encoding fits the whole file. {fix}") from None
        warn(f"{problem}, so the file is read as Windows-1252. If that is wrong: {fix}")
        text = data.decode("cp1252")
    if "\0" in text:
        raise InputError(f"{name} holds NUL bytes, so it is not plain text. {fix}")
    return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def is_plain_utf8(data: bytes) -> bool:
    """Checked in blocks: as one string, a text with a single emoji would take four bytes a character."""
    if b"\0" in data or _marked_encoding(data) or data.startswith(tuple(_PACKED)):
        return False
    try:
        for _ in in_blocks(data):
            pass
    except UnicodeDecodeError:
        return False
    return True


def in_blocks(data: bytes) -> Iterator[str]:
    return codecs.iterdecode((data[at : at + 2**20] for at in range(0, len(data), 2**20)), "utf-8")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    if head.count(0) > len(head) // 8:  # UTF-16 with no mark: ASCII characters have a zero byte
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    declared = re.match(rb"""<\?xml[^>]*encoding=["']((?!utf)[\w-]+)""", head, re.IGNORECASE)
    return declared[1].decode() if declared else None


SEPARATORS = "\t;,|"  # commas come after the two that leave room for a decimal comma


def likely_separators(lines: Sequence[str]) -> list[str]:
    """Those that most of the lines have outside quotes, likeliest first."""
    bare = [re.sub(r'"[^"]*"', "x", line) for line in lines]
    return [mark for mark in SEPARATORS if 2 * sum(mark in line for line in bare) > len(bare)]


def split_line(line: str, separator: str) -> list[str]:
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
