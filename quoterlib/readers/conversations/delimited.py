"""Reads messages from CSV and TSV, whatever the separator and whatever stands above the header."""

import csv
import re
from collections.abc import Iterator
from itertools import islice

from quoterlib.errors import InputError, warn
from quoterlib.readers.conversations.columns import ColumnChoice
from quoterlib.readers.conversations.messages import MessageColumns, Row
from quoterlib.readers.text_files import SEPARATORS, likely_separators, split_line

HEADER_WITHIN = 50  # lines
QUOTING_ADVICE = 'Put a message that holds the separator or a quote in quotes, and double each " inside it.'


def read_delimited(text: str, choice: ColumnChoice) -> MessageColumns:
    separator, header_line, header = _find_header(text, choice)
    above = [line for line in islice(_lines(text), header_line - 1) if line.strip(" \n" + SEPARATORS)]
    if above:
        warn(f"Skipped {len(above)} line(s) above the header on line {header_line}.")
    literal_quotes = separator == "\t" and _has_bare_quotes(text, header_line, len(header))
    limit = csv.field_size_limit(2**31 - 1)
    try:
        return MessageColumns.of_rows(
            header, _rows(text, separator, header_line, header, literal_quotes), choice, "line"
        )
    finally:
        csv.field_size_limit(limit)


def _lines(text: str) -> Iterator[str]:
    return (line[0] for line in re.finditer(r"[^\n]*\n|[^\n]+", text))


def _find_header(text: str, choice: ColumnChoice) -> tuple[str, int, list[str]]:
    """The first line that names an author and a text, or else the first of the widest, for the error."""
    tries = [
        (separator, number, split_line(line[:100_000], separator))
        for number, line in enumerate(islice(_lines(text), HEADER_WITHIN), 1)
        for separator in likely_separators([line]) or [","]
    ]
    wide = [each for each in tries if sum(map(bool, each[2])) > 1 and not each[2][0].startswith("sep=")]
    return next((each for each in wide if choice.is_header(each[2])), (wide or tries)[0])


def _has_bare_quotes(text: str, header_line: int, width: int) -> bool:
    """Many programs write TSV with no quoting. Then each line is a row, even if a cell opens a quote."""
    bare = False
    for line in islice(_lines(text), header_line, None) if '"' in text else ():
        cells = line.rstrip("\n").split("\t")
        if line.strip() and len(cells) != width:
            return False
        bare = bare or any(cell[:1] == '"' and not re.fullmatch(r'"(?:[^"]|"")*+"', cell) for cell in cells)
    return bare


def _rows(
    text: str, separator: str, header_line: int, header: list[str], literal_quotes: bool
) -> Iterator[Row]:
    reader = csv.reader(
        islice(_lines(text), header_line, None),
        delimiter=separator,
        skipinitialspace=True,
        strict=True,
        quoting=csv.QUOTE_NONE if literal_quotes else csv.QUOTE_MINIMAL,
    )
    number, width, suspect = header_line + 1, len(header), None
    while width > 1 and not header[width - 1].strip():
        width -= 1
    try:
        for cells in reader:
            if len(cells) > width and any(map(str.strip, cells[width:])):
                raise InputError(
                    f"Line {number} has {len(cells)} fields, but the header has {width}. {QUOTING_ADVICE}"
                )
            after = header_line + reader.line_num + 1
            if after > number + 1 and width > 2:
                inner = [line for cell in cells for line in cell.split("\n")[1:]]
                suspect = suspect or (
                    number if all(line.count(separator) >= width - 1 for line in inner) else None
                )
            yield number, cells
            number = after
    except csv.Error as error:
        raise InputError(
            f"Line {number} has a quote that is not closed properly ({error}). {QUOTING_ADVICE}"
        ) from None
    if suspect:
        warn(f"The quoted message at line {suspect} runs over lines that look like rows. Check its quotes.")
