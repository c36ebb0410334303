"""Reading users' text files however they were saved: their bytes, their encoding and their separator."""

import codecs
import csv
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from quoterlib.errors import InputError, warn

SEPARATORS = "\t;,|"  # commas come after the two that leave room for a decimal comma

_LARGEST_READ = 2**62  # bytes. It stands in for a limit of infinity.
_BLOCK_BYTES = 2**20
_END_OF_FILE = "\x1a"  # old DOS programs write this last

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16's mark, with which it starts
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_PACKED_KINDS = {  # by a file's first bytes
    b"\x1f\x8b": "gzip",
    b"PK\x03\x04": "zip",
    b"BZh91AY": "bzip2",
    b"\xd0\xcf\x11\xe0": "old Office",
}
_SIGN_OF_UTF8 = re.compile(
    rb"""
      [\xc2-\xc5] [\x80-\xbf]  # a Latin letter with an accent
    | \xe2\x80 [\x80-\xbf]     # a dash or a curly quotation mark
    """,
    re.VERBOSE,
)
_NOT_IN_WINDOWS_1252 = re.compile(rb"[\x81\x8d\x8f\x90\x9d]")
_XML_ENCODING = re.compile(
    rb"""
    <\?xml [^>]* encoding=["']
    (?P<encoding> (?!utf) [\w-]+ )  # which UTF it is shows in the bytes, whatever the file says
    """,
    re.VERBOSE | re.IGNORECASE,
)


def read_bytes(path: Path, megabytes: float, how_to_raise: str = "") -> bytes:
    """All of a file or a pipe. One over the limit is refused, with the advice `how_to_raise` that limit."""
    limit = int(min(megabytes * 1e6, _LARGEST_READ))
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
    """The text of a file, with \\n for every line ending.

    With no `encoding`, it is the one that the file shows, or else UTF-8, or else Windows-1252 with a
    warning. A message about the file calls it `name`, and ends with the advice `fix`.
    """
    for first_bytes, kind in _PACKED_KINDS.items():
        if data.startswith(first_bytes):
            raise InputError(f"{name} is a {kind} file, not text. Unpack it, or save it as text.")
    encoding = encoding or _shown_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"'{encoding}' is not a known encoding. Try utf-8, utf-16 or cp1252.") from None
    except UnicodeDecodeError as error:
        is_encoding_certain = bool(encoding or _SIGN_OF_UTF8.search(data))
        if is_encoding_certain and _is_cut_off(data, error):
            warn(f"{name} is cut off in the middle of a character. What stands before that is read.")
            return decode(data[: error.start], name, encoding or "utf-8", fix)

        line = data.count(b"\n", 0, error.start) + 1
        problem = f"{name}, line {line}: the byte 0x{data[error.start]:02X} is not {encoding or 'UTF-8'}"
        if is_encoding_certain or _NOT_IN_WINDOWS_1252.search(data):
            raise InputError(f"{problem}, and no other encoding fits the whole file. {fix}") from None
        warn(f"{problem}, so the file is read as Windows-1252. If that is wrong: {fix}")
        text = data.decode("cp1252")
    if "\0" in text:
        raise InputError(f"{name} holds NUL bytes, so it is not plain text. {fix}")
    text = text.lstrip("\ufeff").removesuffix(_END_OF_FILE)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _is_cut_off(data: bytes, error: UnicodeDecodeError) -> bool:
    return error.end == len(data) and error.reason in ("unexpected end of data", "truncated data")


def _shown_encoding(data: bytes) -> str | None:
    """The encoding that a byte order mark, many zero bytes or an XML declaration shows, if any does."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:400]
    if head.count(0) > len(head) // 8:  # UTF-16 with no mark: each ASCII character has a zero byte
        zeros_first = head[::2].count(0)
        zeros_second = head[1::2].count(0)
        return "utf-16-le" if zeros_second > zeros_first else "utf-16-be"
    declaration = _XML_ENCODING.match(head)
    return declaration["encoding"].decode() if declaration else None


def is_plain_utf8(data: bytes) -> bool:
    """Whether these bytes are valid UTF-8 text with no byte order mark."""
    if b"\0" in data or _shown_encoding(data) or data.startswith(tuple(_PACKED_KINDS)):
        return False
    try:
        # As one string, a text with a single emoji would take four bytes a character.
        for _ in in_blocks(data):
            pass
    except UnicodeDecodeError:
        return False
    return True


def in_blocks(data: bytes) -> Iterator[str]:
    """The text of UTF-8 bytes, about a megabyte at a time."""
    blocks = (data[start : start + _BLOCK_BYTES] for start in range(0, len(data), _BLOCK_BYTES))
    return codecs.iterdecode(blocks, "utf-8")


def likely_separators(lines: Sequence[str]) -> list[str]:
    """The separators that most of the lines have outside quotes, likeliest first."""
    unquoted = [without_quoted_text(line) for line in lines]
    likely = []
    for separator in SEPARATORS:
        lines_with_it = sum(separator in line for line in unquoted)
        if 2 * lines_with_it > len(lines):
            likely.append(separator)
    return likely


def without_quoted_text(line: str) -> str:
    """The line with an x in place of each part in double quotes."""
    return re.sub(r'"[^"]*"', "x", line)


def split_line(line: str, separator: str) -> list[str]:
    """The fields of one line of a table. A field in double quotes may hold the separator."""
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
