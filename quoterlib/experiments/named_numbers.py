"""The numbers that a manuscript quotes: cells of summaries and contrasts, rounded to their uncertainty."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from quoterlib.config.write_up_keys import NamedNumber
from quoterlib.errors import InputError
from quoterlib.experiments.stored_studies import StoredStudy, wanted_rows
from quoterlib.inference.intervals import ROUNDING, half_interval
from quoterlib.measures.outputs import OUTPUTS
from quoterlib.storage.latex import latex_number, latex_text
from quoterlib.storage.tables import read_record, read_table

PARTS = ("value", "se", "sd", "low", "high", "realizations", "p", "p_adjusted")
DIGITS_WITHOUT_ERROR = 3
SMALLEST_PLAIN_P = 0.001  # a smaller one is written with a power of ten


class FoundNumber(NamedTuple):
    source: str
    measure: str
    keys: dict[str, Any]  # its row's value in each key column
    parts: dict[str, float]  # those of PARTS that it has
    uncertainty: float  # a mean's standard error, or half of a difference's interval. NaN if unknown.


def numbers_of_json(plain: str) -> dict[str, NamedNumber]:
    return {name: NamedNumber.model_validate(keys) for name, keys in json.loads(plain).items()}


def find_numbers(numbers: Mapping[str, NamedNumber], folders: Mapping[str, Path]) -> dict[str, FoundNumber]:
    """`folders` has that of each study and contrast, by its name."""
    found = {}
    for name, number in numbers.items():
        find = _difference if number.contrast else _mean
        try:
            found[name] = find(number, folders[number.source])
        except InputError as error:
            raise InputError(f"numbers.{name}: {error}") from None
    return found


def _mean(number: NamedNumber, folder: Path) -> FoundNumber:
    stored = StoredStudy(folder)
    measure = number.measure
    row = _only_row(stored.table(number.file), number, column=f"{measure}_mean")
    mean = row[f"{measure}_mean"]
    deviation = row[f"{measure}_sd"]
    standard_error = row[f"{measure}_se"]
    half_width = float(half_interval(deviation, standard_error))
    columns = [*stored.keys, *OUTPUTS[number.table].groups(stored.study.settings)]
    keys = row[columns].dropna().to_dict()
    parts = {"value": mean, "se": standard_error, "sd": deviation}
    parts["low"] = mean - half_width
    parts["high"] = mean + half_width
    parts["realizations"] = _count_values(stored, number, row, columns)
    return FoundNumber(number.source, measure, keys, _known(parts), standard_error)


def _count_values(stored: StoredStudy, number: NamedNumber, row: pd.Series, columns: list[str]) -> int:
    """A measure may lack a value in some of its row's realizations."""
    rows = stored.table(OUTPUTS[number.table].realizations_file)
    own_rows = wanted_rows(rows, row[columns].to_dict())
    return int(own_rows[number.measure].count())


def _difference(number: NamedNumber, folder: Path) -> FoundNumber:
    record = read_record(folder / "contrast.json")
    row = _only_row(read_table(folder / number.file), number, column="difference")
    parts = {"value": row["difference"], **row[["low", "high", "p", "p_adjusted"]]}
    half_width = (row["high"] - row["low"]) / 2
    keys = row[record["columns"]].dropna().to_dict()
    return FoundNumber(number.source, record["measure"], keys, _known(parts), half_width)


def _only_row(table: pd.DataFrame, number: NamedNumber, column: str) -> pd.Series:
    rows = wanted_rows(table, number.where)
    place = f"{number.source}/{number.file}"
    if len(rows) != 1:
        raise InputError(f"{len(rows):,} rows of {place} match `where`. Give values that pick one row.")
    row = rows.astype(object).iloc[0]
    if math.isnan(row[column]):
        raise InputError(f"its cell of {place} is empty, in the column {column}. Choose another.")
    return row


def _known(parts: Mapping[str, float]) -> dict[str, float]:
    return {name: float(value) for name, value in parts.items() if not math.isnan(value)}


def numbers_table(numbers: Mapping[str, FoundNumber]) -> pd.DataFrame:
    """A row for each number, with its parts in full."""
    rows = []
    for name, number in numbers.items():
        where = ", ".join(f"{column} = {_key_text(value)}" for column, value in number.keys.items())
        origin = {"source": number.source, "measure": number.measure, "where": where}
        rows.append({"name": name} | number.parts | origin)
    return pd.DataFrame(rows, columns=["name", *PARTS, "source", "measure", "where"])


def latex_parts(number: FoundNumber) -> dict[str, str]:
    """The LaTeX of each of a number's parts, and of its value in each key column."""
    value = number.parts["value"]
    decimals = decimals_for(value, number.uncertainty)
    texts = {column: _latex_key(key) for column, key in number.keys.items()}
    for name, part in number.parts.items():
        if name == "realizations":
            rounded = f"{part:.0f}"
        elif name in ("p", "p_adjusted"):
            rounded = f"{part:#.2g}" if part >= SMALLEST_PLAIN_P else f"{part:.0e}"
        elif name == "sd":
            rounded = _rounded(part, decimals_for(value, part))
        else:
            rounded = _rounded(part, decimals)
        texts[name] = latex_number(rounded)
    return texts


def decimals_for(value: float, uncertainty: float) -> int:
    """The uncertainty keeps two digits if it starts with 1 or 2, and else one. It may be negative.

    >>> decimals_for(3.25214, 0.0043), decimals_for(3.25214, 0.0162), decimals_for(1234, 56)
    (3, 3, -1)
    """
    if not uncertainty > ROUNDING:
        size = value if abs(value) > ROUNDING else 0
        return DIGITS_WITHOUT_ERROR - 1 - _exponent(size)
    leading_digit = f"{uncertainty:e}"[0]
    digits = 2 if leading_digit in "12" else 1
    return digits - 1 - _exponent(uncertainty)


def _exponent(value: float) -> int:
    """The power of ten of its first digit."""
    _, _, exponent = f"{value:e}".partition("e")
    return int(exponent)


def _rounded(value: float, decimals: int) -> str:
    return f"{round(value, decimals):z.{max(decimals, 0)}f}"  # z leaves no minus sign on a zero


def _key_text(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _latex_key(value: Any) -> str:
    is_number = not isinstance(value, str) and math.isfinite(value)
    return latex_number(_key_text(value)) if is_number else latex_text(_key_text(value))
