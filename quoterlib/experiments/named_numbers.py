"""The numbers that a manuscript quotes: cells of summaries and contrasts, rounded to their uncertainty."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from quoterlib.config.write_up_keys import NamedNumber
from quoterlib.errors import InputError
from quoterlib.experiments.shares import share_limits
from quoterlib.experiments.stored_studies import StoredStudy, check_where, wanted_rows
from quoterlib.inference.intervals import CONFIDENCE, ONE_ERROR, ROUNDING, half_interval
from quoterlib.measures.outputs import OUTPUTS
from quoterlib.storage.latex import NUMBERS_FORMAT, Part, latex_number, latex_text
from quoterlib.storage.tables import read_record, read_table

PARTS = ("value", "se", "sd", "low", "high", "realizations", "p", "p_adjusted")
DIGITS_WITHOUT_ERROR = 3
SMALLEST_PLAIN_P = 0.001  # a smaller one is written with a power of ten
SMALLEST_P = 1e-300  # a float soon runs out below this
P_LEVELS = (0.1, 0.05, 0.01, 0.005, 0.001)  # that readers compare a p with
MOST_DIGITS = 12  # as in the tables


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
    table = stored.table(number.file)
    columns = [*stored.keys, *OUTPUTS[number.table].groups(stored.study.settings)]
    row = _only_row(table, columns, number, column=f"{measure}_mean")
    mean = row[f"{measure}_mean"]
    deviation = row[f"{measure}_sd"]
    standard_error = row[f"{measure}_se"]
    half_width = float(half_interval(deviation, standard_error))
    low, high = mean - half_width, mean + half_width
    if limits := share_limits(table, measure, CONFIDENCE):
        low, high = (limit[row.name] for limit in limits)
        if not standard_error > ROUNDING:  # ten successes in ten are no certainty
            near_limits = share_limits(table, measure, ONE_ERROR) or ()
            standard_error = max(abs(limit[row.name] - mean) for limit in near_limits)
    keys = row[columns].dropna().to_dict()
    parts = {"value": mean, "se": standard_error, "sd": deviation, "low": low, "high": high}
    parts["realizations"] = _count_values(stored, number, row, columns)
    return FoundNumber(number.source, measure, keys, _known(parts), standard_error)


def _count_values(stored: StoredStudy, number: NamedNumber, row: pd.Series, columns: list[str]) -> int:
    """A measure may lack a value in some of its row's realizations."""
    rows = stored.table(OUTPUTS[number.table].realizations_file)
    own_rows = wanted_rows(rows, row[columns].to_dict())
    return int(own_rows[number.measure].count())


def _difference(number: NamedNumber, folder: Path) -> FoundNumber:
    record = read_record(folder / "contrast.json")
    row = _only_row(read_table(folder / number.file), record["columns"], number, column="difference")
    parts = {"value": row["difference"], **row[["low", "high", "p", "p_adjusted"]]}
    half_width = (row["high"] - row["low"]) / 2
    keys = row[record["columns"]].dropna().to_dict()
    return FoundNumber(number.source, record["measure"], keys, _known(parts), half_width)


def _only_row(table: pd.DataFrame, keys: list[str], number: NamedNumber, column: str) -> pd.Series:
    """`keys` are the columns that tell the table's rows apart."""
    check_where("where", number.where, {key: table[key].unique().tolist() for key in keys})
    rows = wanted_rows(table, number.where)
    place = f"{number.source}/{number.file}"
    if rows.empty:
        raise InputError(f"no row of {place} has all the values of `where`.")
    for key in keys:
        if rows[key].nunique(dropna=False) > 1:
            raise InputError(
                f"'{key}' varies. Give its value in `where`, as in {{{key}: {rows[key].iloc[0]}}}."
            )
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


def latex_parts(number: FoundNumber, numbers_format: int = NUMBERS_FORMAT) -> dict[str, Part]:
    """Return each of a number's parts, and its value in each key column, as numbers.tex has them."""
    value = number.parts["value"]
    decimals = decimals_for(value, number.uncertainty)
    texts = {column: _key_part(key) for column, key in number.keys.items()}
    for name, part in number.parts.items():
        if name == "realizations":
            texts[name] = _number_part(f"{part:.0f}")
        elif name in ("p", "p_adjusted"):
            texts[name] = _p_part(part) if numbers_format > 1 else _number_part(_rounded_p(part, digits=2))
        elif name == "sd":
            texts[name] = _number_part(_rounded(part, decimals_for(value, part)))
        else:
            texts[name] = _number_part(_rounded(part, decimals))
    return texts


def _number_part(rounded: str) -> Part:
    return Part(latex_number(rounded), bare=rounded)


def _p_part(p: float) -> Part:
    """Round p, but never onto or across a level that readers compare it with."""
    if p < SMALLEST_P:
        return Part(r"\ensuremath{{<}\,10^{-300}}", bare=str(SMALLEST_P))

    def sides(value: float) -> list[tuple[bool, bool]]:
        return [(value < level, value > level) for level in P_LEVELS]

    roundings = (_rounded_p(p, digits) for digits in range(2, MOST_DIGITS + 2))
    return _number_part(next((each for each in roundings if sides(float(each)) == sides(p)), repr(p)))


def _rounded_p(p: float, digits: int) -> str:
    """With a power of ten, it has one digit fewer."""
    return f"{p:#.{digits}g}" if p >= SMALLEST_PLAIN_P else f"{p:.{digits - 2}e}"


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


def _key_part(value: Any) -> Part:
    is_number = not isinstance(value, str) and math.isfinite(value)
    return _number_part(_key_text(value)) if is_number else Part(latex_text(_key_text(value)), bare=None)
