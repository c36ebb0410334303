"""Reads messages from CSV and TSV, whatever the separator and whatever stands above the header.

pandas is not used, since it lets a stray quote join several rows into one message, where `csv` raises.
"""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from itertools import accumulate, compress, islice
from typing import NamedTuple

from quoterlib.conversations.reading.export import Export
from quoterlib.conversations.reading.parts import Columns
from quoterlib.conversations.reading.tables.cells import BLOCK, Rows, columns_of_rows
from quoterlib.conversations.reading.tables.columns import ColumnChoice
from quoterlib.conversations.reading.tables.printed import is_our_header, unguarded
from quoterlib.errors import InputError, counted, warn
from quoterlib.storage.text_files import SEPARATORS, likely_separators, split_line

HEADER_WITHIN = 50  # lines
QUOTING_ADVICE = 'Put a message that holds the separator or a quote in quotes, and double each " inside it.'

_LONGEST_HEADER = 100_000  # characters
_LARGEST_FIELD = 2**31 - 1
_QUOTED_CELL = re.compile(r'"(?:[^"]|"")*+"')


class _Header(NamedTuple):
    line: int
    separator: str
    cells: list[str]


def recognises(_file: Export) -> bool:
    """Any other file is tried as a table, whose errors then say what was seen."""
    return True


def read(file: Export) -> Columns:
    text = file.take_utf8().replace(b"\n" + codecs.BOM_UTF8, b"\n")  # where files were joined
    header = _find_header(text, file.columns)
    above = [line for line in islice(_lines(text), header.line - 1) if line.strip(" \n" + SEPARATORS)]
    if above:
        warn(f"Skipped {counted(len(above), 'line')} above the header on line {header.line}.")
    usual_limit = csv.field_size_limit(_LARGEST_FIELD)
    try:
        columns = columns_of_rows(header.cells, _rows(text, header), file.columns, "line")
    finally:
        csv.field_size_limit(usual_limit)
    return unguarded(columns) if is_our_header(header.cells) else columns


def _lines(text: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(text), "utf-8", "replace")


def _find_header(text: bytes, choice: ColumnChoice) -> _Header:
    """The first line that names an author and a text, or else the first with several cells, for the error."""
    tries = []
    for number, line in enumerate(islice(_lines(text), HEADER_WITHIN), 1):
        start = line[:_LONGEST_HEADER]
        for separator in likely_separators([start]) or [","]:
            header = _Header(number, separator, split_line(start, separator))
            if _is_wide(header.cells) and choice.is_header(header.cells):
                return header
            tries.append(header)
    if not tries:
        return _Header(1, ",", [])
    return next((header for header in tries if _is_wide(header.cells)), tries[0])


def _is_wide(cells: list[str]) -> bool:
    return sum(map(bool, cells)) > 1 and not cells[0].startswith("sep=")


def _has_bare_quotes(text: bytes, header: _Header) -> bool:
    """Many programs write TSV with no quoting. Then each line is a row, even if a cell opens a quote."""
    if header.separator != "\t" or b'"' not in text:
        return False
    has_bare_quote = False
    for line in islice(_lines(text), header.line, None):
        cells = line.rstrip("\n").split("\t")
        if line.strip() and len(cells) != len(header.cells):
            return False
        has_bare_quote |= any(cell.startswith('"') and not _QUOTED_CELL.fullmatch(cell) for cell in cells)
    return has_bare_quote


def _rows(text: bytes, header: _Header) -> Iterator[Rows]:
    reader = csv.reader(
        islice(_lines(text), header.line, None),
        delimiter=header.separator,
        skipinitialspace=True,
        strict=True,
        quoting=csv.QUOTE_NONE if _has_bare_quotes(text, header) else csv.QUOTE_MINIMAL,
    )
    width = max((at + 1 for at, name in enumerate(header.cells) if name.strip()), default=1)
    line = header.line + 1
    suspects: list[int] = []
    while True:
        rows: list[list[str]] = []
        problem = None
        try:
            rows.extend(islice(reader, BLOCK))
        except csv.Error as error:
            problem = error
        has_long_rows = line + len(rows) <= header.line + reader.line_num
        lengths = [1 + "".join(cells).count("\n") for cells in rows] if has_long_rows else [1] * len(rows)
        *numbers, line = accumulate(lengths, initial=line)
        _refuse_wide_rows(numbers, rows, width)
        if problem:
            raise InputError(
                f"Line {line} has a quote that is not closed properly ({problem}). {QUOTING_ADVICE}"
            )
        if not rows:
            break
        if has_long_rows:
            suspects += compress(numbers, (_swallows_rows(cells, header.separator, width) for cells in rows))
        yield numbers, rows
    if suspects:
        warn(
            f"The quoted message at line {suspects[0]} runs over lines that look like rows. Check its quotes."
        )


def _refuse_wide_rows(numbers: list[int], rows: list[list[str]], width: int) -> None:
    if max(map(len, rows), default=0) > width:
        for number, cells in zip(numbers, rows, strict=True):
            if any(map(str.strip, cells[width:])):
                raise InputError(
                    f"Line {number} has {len(cells)} fields, but the header has {width}. {QUOTING_ADVICE}"
                )


def _swallows_rows(cells: list[str], separator: str, width: int) -> bool:
    inner_lines = [line for cell in cells if "\n" in cell for line in cell.split("\n")[1:]]
    return width > 2 and bool(inner_lines) and all(line.count(separator) >= width - 1 for line in inner_lines)
