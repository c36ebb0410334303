"""Loads the tables that a figure shows."""

from collections.abc import Sequence
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from quoterlib.errors import InputError
from quoterlib.experiments.config.figures import DERIVED_COLUMNS, Chart
from quoterlib.experiments.tables import read_record, read_table
from quoterlib.settings import table_value

if TYPE_CHECKING:
    from quoterlib.experiments.design import Design


class StoredStudy:
    def __init__(self, folder: Path) -> None:
        self.folder, self.name = folder, folder.name
        self._record = read_record(folder / "experiment.json")
        self.keys: list[str] = list(self._record["points"][0])

    @cached_property
    def design(self) -> "Design":
        from quoterlib.experiments.design import Design  # most figures need only the tables

        return Design(**self._record["design"])

    def table(self, file: str, derived: Sequence[str] = ()) -> pd.DataFrame:
        """With the study's name, each row's sweep point, and any quantities derived from its settings."""
        table = read_table(self.folder / file)
        points = {
            tuple(table_value(each[key]) for key in self.keys): at
            for at, each in enumerate(self._record["points"])
        }
        cells = zip(*(table[key].tolist() for key in self.keys), strict=True)
        point_of = cache(lambda values: points[tuple(map(table_value, values))])
        table["point"] = list(map(point_of, cells)) if self.keys else 0
        for name in derived:
            table[name] = table["point"].map(self._derived(name))
        return table.assign(experiment=self.name)

    def with_theory(self, table: pd.DataFrame) -> pd.DataFrame:
        return table.merge(
            self.table("theory.csv")[["point", "hx_paper", "hx_refined"]], on="point", how="left"
        )

    def _derived(self, name: str) -> pd.Series:
        from quoterlib.experiments.derived import derived_value

        return pd.Series([derived_value(name, point.settings) for point in self.design.points])


def chart_table(chart: Chart, studies: Sequence[StoredStudy], extra: Sequence[str] = ()) -> pd.DataFrame:
    """The rows that a chart shows, from all its studies."""
    derived = [name for name in DERIVED_COLUMNS if name in (*chart.placed(), *chart.where)]
    parts = []
    for study in studies:
        part = study.table(chart.files()[1], [*derived, *extra])
        parts.append(study.with_theory(part) if "theory.csv" in chart.files() else part)
    table = pd.concat(parts, ignore_index=True)
    for column, wanted in chart.where.items():
        kept = {table_value(value) for value in (wanted if isinstance(wanted, list) else [wanted])}
        table = table[
            table[column].isin([value for value in table[column].unique() if table_value(value) in kept])
        ]
    if table.empty:
        raise InputError("No rows are left to draw. Check the figure's `where`, and the study's summary.csv.")
    identity = [*chart.placed(), *({"realization"} & set(table))]
    if table.duplicated(identity).any() if identity else len(table) > 1:
        raise InputError(
            "Several rows fall on one spot of the figure. Show what tells them apart, or fix it with `where`."
        )
    return table.drop(columns="point")


def levels(table: pd.DataFrame, columns: Sequence[str]) -> list[tuple[Any, ...]]:
    """The combinations of values that occur: numbers in rising order, and names as they come."""
    if not columns:
        return [()]
    distinct = table[list(columns)].drop_duplicates()
    order = distinct.sort_values(
        list(columns),
        key=lambda each: (
            each if pd.api.types.is_numeric_dtype(each) else pd.Series(pd.factorize(each)[0], each.index)
        ),
    )
    return list(order.itertuples(index=False, name=None))


def rows_with(table: pd.DataFrame, columns: Sequence[str], values: Sequence[Any]) -> pd.DataFrame:
    for column, value in zip(columns, values, strict=True):
        table = table[table[column] == value]
    return table
