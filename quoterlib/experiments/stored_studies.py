"""Opens the tables of a study that has been run, and picks the rows that a `where` asks for.

`storage.tables` is imported only where a table is read, to keep pandas out of planning.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from quoterlib.config.problems import ConfigError
from quoterlib.errors import suggest
from quoterlib.experiments.derived_quantities import derived_value
from quoterlib.experiments.study import Study
from quoterlib.storage.cells import is_among, table_value

if TYPE_CHECKING:
    import pandas as pd


class StoredStudy:
    """The folder of a study that has been run: its record, `experiment.json`, and its tables."""

    def __init__(self, folder: Path) -> None:
        from quoterlib.storage.tables import read_record

        self.folder = folder
        self.name = folder.name
        self.record = read_record(folder / "experiment.json")
        self.keys: list[str] = list(self.record["points"][0])  # those that are swept

    @cached_property
    def study(self) -> Study:
        return Study(**self.record["design"])

    def table(self, file: str, derived: Sequence[str] = ()) -> pd.DataFrame:
        """A stored table, with some columns added.

        `point` is the number of each row's sweep point, and `experiment` is the study's name. Each name in
        `derived` is a quantity that follows from the point's settings, such as the diversity.
        """
        from quoterlib.storage.tables import read_table

        table = read_table(self.folder / file)
        table["point"] = self._point_numbers(table) if self.keys else 0
        for name in derived:
            values = [derived_value(name, point.settings) for point in self.study.points]
            table[name] = table["point"].map(dict(enumerate(values)))
        return table.assign(experiment=self.name)

    def _point_numbers(self, table: pd.DataFrame) -> list[int]:
        """The sweep point of each row, found from the row's values of the swept keys."""
        numbers = {}
        for number, point in enumerate(self.record["points"]):
            numbers[tuple(table_value(point[key]) for key in self.keys)] = number

        @cache  # many rows have the same values
        def number_of(cells: tuple[Any, ...]) -> int:
            return numbers[tuple(map(table_value, cells))]

        columns = [table[key].tolist() for key in self.keys]
        return list(map(number_of, zip(*columns, strict=True)))

    def with_theory(self, table: pd.DataFrame) -> pd.DataFrame:
        """The table, with the h× that each theory predicts for each row."""
        theory = self.table("theory.csv")
        # A table of networks that vary has no groups.
        groups = [name for name in self.study.settings.group_by if theory[name].notna().any()]
        keys = ["point", *groups]
        return table.merge(
            theory[[*keys, "hx_paper", "hx_refined"]].drop_duplicates(keys), on=keys, how="left"
        )


def folders_of(files: Iterable[str]) -> dict[str, Path]:
    """The folders of these results, by their names, which are those of their studies or contrasts."""
    return {Path(file).parent.name: Path(file).parent for file in files}


def stored_studies(files: Iterable[str]) -> dict[str, StoredStudy]:
    return {name: StoredStudy(folder) for name, folder in folders_of(files).items()}


def wanted_values(wanted: Any) -> list[Any]:
    """An entry of `where` as a list, since it may be a single value."""
    return wanted if isinstance(wanted, list) else [wanted]


def is_wanted(cells: Mapping[str, Any], where: Mapping[str, Any]) -> bool:
    """Whether `where` keeps a row with these cells. A column that the row lacks does not count."""
    return all(
        is_among(column, cells[column], wanted_values(wanted))
        for column, wanted in where.items()
        if column in cells
    )


def check_where(path: str, where: Mapping[str, Any], values: Mapping[str, Sequence[Any]]) -> None:
    """Raise unless a table with these columns and values has what `where` names. An empty list allows any."""
    for column, wanted in where.items():
        if column not in values:
            raise ConfigError(path, f"there is no column '{column}'. {suggest(column, values)}")
        if wanted == []:
            raise ConfigError(f"{path}.{column}", "give at least one value.")
        for value in wanted_values(wanted):
            check_value(f"{path}.{column}", column, value, values[column])


def check_value(path: str, column: str, value: Any, known: Sequence[Any]) -> None:
    if known and not is_among(column, value, known):
        raise ConfigError(path, f"no row has {column} = {value}. {suggest(value, dict.fromkeys(known))}")


def wanted_rows(table: pd.DataFrame, where: Mapping[str, Any]) -> pd.DataFrame:
    for column in where:
        kept = [value for value in table[column].unique() if is_wanted({column: value}, where)]
        table = table[table[column].isin(kept)]
    return table
