"""Reading users' text files however they were saved: their bytes, their encoding and their separator."""

import csv
import io
import re
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import IO

from quoterlib.errors import InputError, warn
from quoterlib.storage.whole_files import BLOCK_BYTES

SEPARATORS = "\t;,|"  # commas come after the two that leave room for a decimal comma

_END_OF_FILE = "\x1a"  # old DOS programs write this last


def read_within(file: IO[bytes], limit: float) -> bytes | None:
    """Return the rest of a file, a pipe or a decompressing stream, or None once that passes `limit` bytes."""
    content = io.BytesIO()
    while block := file.read(BLOCK_BYTES):
        content.write(block)
        if content.tell() > limit:
            return None
    return content.getvalue()


def read_bytes(path: Path, megabytes: float, how_to_raise: str = "") -> bytes:
    """All of a file or a pipe. One over the limit is refused, with the advice `how_to_raise` that limit."""
    limit = megabytes * 1e6
    try:
        with path.open("rb") as file:
            data = read_within(file, limit) if path.stat().st_size <= limit else None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if data is None:
        raise InputError(f"{path} is larger than the limit of {megabytes:g} MB. {how_to_raise}".strip())
    return data


def decode(data: bytes, name: object, encoding: str | None = None, fix: str = "Save it as UTF-8.") -> str:
    """Return the text of a file, with \\n for every line ending.

    A message about the file calls it `name`, and ends with the advice `fix`.
    """
    encoding = encoding or encoding_of(data, name, fix)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"'{encoding}' is not a known encoding. Try utf-8, utf-16 or cp1252.") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{name}, line {line}: this is not text in {encoding} ({error.reason}). It may be compressed or "
            f"cut off. {fix}"
        ) from None
    if "\0" in text:
        raise InputError(
            f"{name} holds NUL bytes, so it is not plain text. Unpack it if it is compressed. {fix}"
        )
    return with_newlines(text.lstrip("\ufeff").removesuffix(_END_OF_FILE))


def encoding_of(data: bytes, name: object, fix: str) -> str:
    """Any encoding but Unicode's is a guess, which gets a note."""
    encoding = detected_encoding(data)
    if not encoding.startswith(("utf", "ascii")):
        warn(f"{name} is not Unicode, and is read as {encoding}. If that is wrong: {fix}")
    return encoding


def detected_encoding(data: bytes) -> str:
    """chardet names none for a log with many colour codes."""
    import chardet  # most jobs read no file of the user's

    return (chardet.detect(data, max_bytes=len(data) + 1)["encoding"] or "utf-8").lower()


def with_newlines(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def whole_number(cell: str) -> str | None:
    """Return the digits of an id that is a whole number, as pandas writes 2.0 and R writes 1e+05."""
    if re.fullmatch(r"\d(\.\d+)?e\+\d\d", cell) and float(cell).is_integer():
        return f"{Decimal(cell):f}"
    found = re.fullmatch(r"(-?\d+)([.,]0+)?", cell)
    return found[1] if found else None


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
