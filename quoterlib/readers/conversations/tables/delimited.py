"""Reads messages from CSV and TSV, whatever the separator and whatever stands above the header."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from quoterlib.errors import InputError, counted, warn
from quoterlib.readers.conversations.export import Export
from quoterlib.readers.conversations.parts import Columns
from quoterlib.readers.conversations.tables.cells import Row, columns_of_rows
from quoterlib.readers.conversations.tables.columns import ColumnChoice
from quoterlib.readers.conversations.tables.printed import is_our_header, unguarded
from quoterlib.readers.text_files import SEPARATORS, likely_separators, split_line

HEADER_WITHIN = 50  # lines
QUOTING_ADVICE = 'Put a message that holds the separator or a quote in quotes, and double each " inside it.'

_LONGEST_HEADER = 100_000  # characters
_LARGEST_FIELD = 2**31 - 1
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_QUOTED_CELL = re.compile(r'"(?:[^"]|"")*+"')


class _Header(NamedTuple):
    line: int
    separator: str
    cells: list[str]


def read(file: Export) -> Columns:
    text = file.text().replace("\n\ufeff", "\n")  # where files were joined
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


def _lines(text: str) -> Iterator[str]:
    return map(re.Match.group, _LINE.finditer(text))


def _find_header(text: str, choice: ColumnChoice) -> _Header:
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


def _has_bare_quotes(text: str, header: _Header) -> bool:
    """Many programs write TSV with no quoting. Then each line is a row, even if a cell opens a quote."""
    if header.separator != "\t" or '"' not in text:
        return False
    has_bare_quote = False
    for line in islice(_lines(text), header.line, None):
        cells = line.rstrip("\n").split("\t")
        if line.strip() and len(cells) != len(header.cells):
            return False
        has_bare_quote |= any(cell.startswith('"') and not _QUOTED_CELL.fullmatch(cell) for cell in cells)
    return has_bare_quote


def _rows(text: str, header: _Header) -> Iterator[Row]:
    reader = csv.reader(
        islice(_lines(text), header.line, None),
        delimiter=header.separator,
        skipinitialspace=True,
        strict=True,
        quoting=csv.QUOTE_NONE if _has_bare_quotes(text, header) else csv.QUOTE_MINIMAL,
    )
    width = len(header.cells)
    while width > 1 and not header.cells[width - 1].strip():
        width -= 1
    first_line = header.line + 1
    number = first_line
    suspect = None
    try:
        for cells in reader:
            if len(cells) > width and any(map(str.strip, cells[width:])):
                raise InputError(
                    f"Line {number} has {len(cells)} fields, but the header has {width}. {QUOTING_ADVICE}"
                )
            following = first_line + reader.line_num
            has_several_lines = following > number + 1
            if has_several_lines and not suspect and _swallows_rows(cells, header.separator, width):
                suspect = number
            yield number, cells
            number = following
    except csv.Error as error:
        raise InputError(
            f"Line {number} has a quote that is not closed properly ({error}). {QUOTING_ADVICE}"
        ) from None
    if suspect:
        warn(f"The quoted message at line {suspect} runs over lines that look like rows. Check its quotes.")


def _swallows_rows(cells: list[str], separator: str, width: int) -> bool:
    inner_lines = [line for cell in cells for line in cell.split("\n")[1:]]
    return width > 2 and all(line.count(separator) >= width - 1 for line in inner_lines)
