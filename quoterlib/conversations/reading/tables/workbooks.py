"""Reads messages from an xlsx workbook."""

import io
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple
from xml.etree.ElementTree import ParseError

from quoterlib.conversations.reading.export import Export
from quoterlib.conversations.reading.parts import Columns
from quoterlib.conversations.reading.tables.cells import BLOCK, Rows, cell_text, columns_of_rows, no_columns
from quoterlib.conversations.reading.tables.columns import ColumnChoice
from quoterlib.conversations.reading.tables.delimited import HEADER_WITHIN
from quoterlib.errors import InputError, list_names, suggest, warn

Row = tuple[int, list[str]]  # its number, and its cells

_FAILED_FORMULAS = ("#NAME?", "#REF!", "#VALUE!")
# All that openpyxl raises on a damaged file
_DAMAGE = (zipfile.BadZipFile, zlib.error, ParseError, OSError, EOFError, LookupError, ValueError, TypeError)


class _Sheet(NamedTuple):
    """One sheet in two views: with the formulas' results, and as it was typed."""

    values: Any
    formulas: Any


def recognises(file: Export) -> bool:
    return file.data.startswith(b"PK\x03\x04")


def read(file: Export) -> Columns:
    try:
        sheets = _sheets(file.data, file.options.sheet)
        tops = {name: list(islice(_rows(sheet), HEADER_WITHIN)) for name, sheet in sheets.items()}
        found = _find_header(tops, file.columns)
        if found is None:
            return no_columns()
        name, (number, header) = found
        if any(any(cells) for _, cells in tops[name][: number - 1]):
            warn(f"Skipped what stands above the header in row {number}.")
        below = islice(_rows(sheets[name]), number, None)
        return columns_of_rows(header, _in_blocks(below), file.columns, "row")
    except InputError:
        raise
    except (*_DAMAGE, RuntimeError):
        raise InputError(
            "This is not a readable xlsx workbook. Save it again as xlsx or CSV, or unpack it."
        ) from None


def _sheets(data: bytes, wanted: str | None) -> dict[str, _Sheet]:
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which hold no messages
        values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=False)
    names = [sheet.title for sheet in values.worksheets]
    if wanted is not None and wanted not in names:
        raise InputError(f"There is no sheet '{wanted}'. {suggest(wanted, names)}")
    return {name: _Sheet(values[name], formulas[name]) for name in names if wanted in (None, name)}


def _find_header(tops: dict[str, list[Row]], choice: ColumnChoice) -> tuple[str, Row] | None:
    """The sheet and the row that name the columns, or else the first with several cells, for the error."""
    headers: dict[str, Row] = {}
    wide_rows: dict[str, Row] = {}
    for name, rows in tops.items():
        for number, cells in rows:
            if choice.is_header(cells):
                headers.setdefault(name, (number, cells))
            if sum(map(bool, cells)) > 1:
                wide_rows.setdefault(name, (number, cells))
    if len(headers) > 1:
        raise InputError(f"Several sheets hold messages: {list_names(list(headers))}. Name one with --sheet.")
    return next(iter((headers or wide_rows).items()), None)


def _rows(sheet: _Sheet) -> Iterator[Row]:
    """A text that was taken for a formula, such as =SUM(A1), has no stored result, and is read as typed."""
    from openpyxl.utils.escape import unescape

    for view in sheet:
        view.reset_dimensions()  # the stored ones can be wrong, and rows beyond them would be lost
    typed_rows = enumerate(sheet.formulas.iter_rows(values_only=True), 1)
    for number, cells in enumerate(sheet.values.iter_rows(), 1):
        # A formula whose result is empty text has the type "str".
        row = ["" if cell.value is None and cell.data_type == "str" else cell.value for cell in cells]
        if any(map(_has_no_result, row)):
            typed_row = next(typed for at, typed in typed_rows if at == number)
            row = [
                typed if _has_no_result(value) else value for value, typed in zip(row, typed_row, strict=True)
            ]
        yield number, [unescape(cell_text(value)) for value in row]


def _in_blocks(rows: Iterator[Row]) -> Iterator[Rows]:
    while block := list(islice(rows, BLOCK)):
        numbers, cells = zip(*block, strict=True)
        yield numbers, cells


def _has_no_result(value: Any) -> bool:
    return value is None or value in _FAILED_FORMULAS
