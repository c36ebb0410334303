"""Reads a study's `points` from a CSV file."""

import csv
import io
import re
from pathlib import Path
from typing import Any

from quoterlib.config.layers import LARGEST_CONFIG_MB, parse_yaml
from quoterlib.errors import InputError
from quoterlib.storage.cells import as_number
from quoterlib.storage.text_files import decode, likely_separators, read_bytes

_CONSTANTS = {"true": True, "false": False, "null": None}


def read_points(path: Path) -> list[dict[str, Any]]:
    """Return a mapping for each row, from the header's dotted keys to the row's values.

    A column with no heading holds the row numbers of pandas or R, and is left out.
    """
    text = decode(read_bytes(path.expanduser(), LARGEST_CONFIG_MB), path)
    text = re.sub(r'\A"?sep=.*', "", text)  # a line for Excel
    header_line = text.strip().split("\n")[0]
    separator, *_ = [*likely_separators([header_line]), ";"]  # a lone column may have decimal commas
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader if "".join(row).strip()]
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}.") from None
    if len(rows) < 2:
        raise InputError(
            f"{path} needs a header of dotted keys, such as quoting.q, and a row for each point."
        )

    (_, header), *body = rows
    keys = list(filter(None, header))
    if len(set(keys)) < len(keys):
        raise InputError(f"{path} has two columns with one heading. Keep one.")
    points = []
    for line, cells in body:
        given = {key: cell for key, cell in zip(header, cells, strict=False) if key and cell}
        if len(given) < len(keys) or any(cells[len(header) :]):
            raise InputError(f"{path}, line {line}: give one value for each of its {len(keys)} keys.")
        points.append({key: _value(key, cell, separator, path) for key, cell in given.items()})
    return points


def _value(key: str, cell: str, separator: str, path: Path) -> Any:
    """As in a config, 007 stays text unless a key needs a number."""
    if cell.startswith(("{", "[")):
        return parse_yaml(cell, path)
    with_point = cell.replace(",", ".")
    if separator != "," and as_number(with_point) != with_point:
        cell = with_point
    number = as_number(cell)
    is_number = str(number) == cell or "args" in key.split(".")
    return _CONSTANTS.get(cell.lower(), number if is_number else cell)
