"""Reads messages from an xlsx workbook."""

import io
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from itertools import islice
from typing import Any
from xml.etree.ElementTree import ParseError

from quoterlib.errors import InputError, list_names, suggest, warn
from quoterlib.readers.conversations.delimited import HEADER_WITHIN
from quoterlib.readers.conversations.export import Export
from quoterlib.readers.conversations.messages import MessageColumns, Row, cell_text


def read_workbook(file: Export) -> MessageColumns:
    import openpyxl

    data, choice, sheet = file.data, file.columns, file.options.sheet
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which hold no messages
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=each)
                for each in (True, False)
            )
        names = [each.title for each in values.worksheets]
        if sheet is not None and sheet not in names:
            raise InputError(f"There is no sheet '{sheet}'. {suggest(sheet, names)}")
        tops = {
            name: list(islice(_rows(values[name], formulas[name]), HEADER_WITHIN))
            for name in ([sheet] if sheet else names)
        }
        headers = {
            name: row for name, top in tops.items() for row in reversed(top) if choice.is_header(row[1])
        }
        if len(headers) > 1:
            raise InputError(
                f"Several sheets hold messages: {list_names(list(headers))}. Name one with --sheet."
            )
        filled = {
            name: row for name, top in tops.items() for row in reversed(top) if sum(map(bool, row[1])) > 1
        }
        if not filled:
            return MessageColumns({}, [], "row")
        name, (number, header) = next(iter((headers or filled).items()))
        if any(any(cells) for _, cells in tops[name][: number - 1]):
            warn(f"Skipped what stands above the header in row {number}.")
        return MessageColumns.of_rows(
            header, islice(_rows(values[name], formulas[name]), number, None), choice, "row"
        )
    except (zipfile.BadZipFile, KeyError, ParseError, OSError, zlib.error):
        raise InputError(
            "This is not a readable xlsx workbook. Save it again as xlsx or CSV, or unpack it."
        ) from None


def _rows(values: Any, formulas: Any) -> Iterator[Row]:
    """A text that was taken for a formula, such as =SUM(A1), has no stored result, and is read as typed."""
    from openpyxl.utils.escape import unescape

    for sheet in (values, formulas):
        sheet.reset_dimensions()  # the stored ones can be wrong, and rows beyond them would be lost
    as_typed, reached = formulas.iter_rows(values_only=True), 0
    for number, cells in enumerate(values.iter_rows(), 1):
        # A formula whose result is empty text has the type "str".
        row = ["" if cell.value is None and cell.data_type == "str" else cell.value for cell in cells]
        if any(cell is None or cell in ("#NAME?", "#REF!", "#VALUE!") for cell in row):
            typed, reached = next(islice(as_typed, number - reached - 1, None)), number
            row = [
                other if cell is None or str(cell).startswith("#") else cell
                for cell, other in zip(row, typed, strict=True)
            ]
        yield number, [unescape(cell_text(cell)) for cell in row]
