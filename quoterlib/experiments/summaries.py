"""Joins a study's measured batches into its tables."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple
from zipfile import ZipFile

import numpy as np
import pandas as pd

from quoterlib.arrays import Array
from quoterlib.experiments.batches import Part, Parts, in_table_order
from quoterlib.experiments.study import Study
from quoterlib.measures.outputs import Columns, Output
from quoterlib.model.network import natural_order
from quoterlib.storage.kept_texts import StoredTexts
from quoterlib.storage.tables import write_table

ROWS_AT_A_TIME = 200_000


class _StoredTable(NamedTuple):
    """The rows of one table that one batch holds."""

    columns: Columns
    rows_of_point: dict[int, Array]  # by the index that the point is stored under

    @classmethod
    def read(cls, batch: str, table: str) -> "_StoredTable":
        prefix = f"{table}/"
        with np.load(batch) as arrays:
            columns = {name.removeprefix(prefix): arrays[name] for name in arrays if name.startswith(prefix)}
        points = columns["point"]
        return cls(columns, rows_of_point=pd.Series(points).groupby(points).indices)

    def select(self, part: Part) -> Columns:
        """The rows of a part's realizations, under the index that its point has in the study."""
        rows = self.rows_of_point.get(part.stored_as, np.empty(0, dtype=np.int64))
        numbers = self.columns["realization"][rows]
        rows = rows[(part.first <= numbers) & (numbers < part.end)]
        selected = {name: values[rows] for name, values in self.columns.items()}
        selected["point"] = np.full(len(rows), part.point)
        return selected


def stored_rows(study: Study, batches: Sequence[str], parts: Parts, table: str) -> Iterator[pd.DataFrame]:
    """A table's rows, at most ROWS_AT_A_TIME at once, in the same order however they were batched."""

    @lru_cache(maxsize=3)
    def stored_in(batch: int) -> _StoredTable:
        return _StoredTable.read(batches[batch], table)

    waiting = []
    waiting_rows = 0
    for aligned_parts in in_table_order(study.families, parts):
        waiting.append(_by_realization(stored_in(part.batch).select(part) for part in aligned_parts))
        waiting_rows += len(waiting[-1]["realization"])
        if waiting_rows >= ROWS_AT_A_TIME:
            ready = _joined(waiting)
            waiting = []
            for start in range(0, waiting_rows, ROWS_AT_A_TIME):
                rows = slice(start, start + ROWS_AT_A_TIME)
                yield pd.DataFrame({name: values[rows] for name, values in ready.items()})
            waiting_rows = 0
    if waiting:
        yield pd.DataFrame(_joined(waiting))


def _joined(tables: list[Columns]) -> Columns:
    """The rows of the tables, one table after another."""
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}


def _by_realization(tables: Iterable[Columns]) -> Columns:
    """The rows of the tables, sorted by realization and otherwise in the order that they came in."""
    columns = _joined(list(tables))
    order = np.argsort(columns["realization"], kind="stable")
    for name in columns:  # one at a time, to save memory
        columns[name] = columns[name][order]
    return columns


def stored_texts(study: Study, batches: Sequence[str], parts: Parts) -> Iterator[StoredTexts]:
    """Where each realization's kept texts are, in the order of the tables."""
    opened = lru_cache(maxsize=8)(ZipFile)
    for aligned_parts in in_table_order(study.families, parts):
        any_part = aligned_parts[0]  # they all cover the same realizations
        for number in range(any_part.first, any_part.end):
            for part in aligned_parts:
                archive = opened(batches[part.batch])
                yield StoredTexts(point=part.point, number=number, archive=archive, stored_as=part.stored_as)


def sorted_rows(study: Study, batches: Sequence[str], parts: Parts, table: Output) -> pd.DataFrame:
    """A row for each realization of each sweep point and group, in that table's order."""
    rows = pd.concat(stored_rows(study, batches, parts, table.name), ignore_index=True)
    return by_point_and_group(study, rows, table)


def by_point_and_group(study: Study, rows: pd.DataFrame, table: Output) -> pd.DataFrame:
    """By sweep point, then by each grouping, then by realization."""
    groups = list(table.groups(study.settings))
    for group in groups:
        in_order = sorted(rows[group].unique(), key=natural_order)
        rows[group] = pd.Categorical(rows[group], in_order, ordered=True)
    keys = ["point", *groups]
    rows = rows.sort_values([*keys, "realization"], ignore_index=True)
    other_columns = [column for column in rows if column not in keys]
    return rows[keys + other_columns]


def summarise(study: Study, rows: pd.DataFrame, table: Output) -> pd.DataFrame:
    """The mean, standard deviation and standard error of each metric, for each sweep point and group.

    They are taken over the realizations that have a value. The standard error is sd / √n for n of those.
    """
    assert table.metrics
    metrics = table.metrics(study.settings)
    grouped = rows.groupby(["point", *table.groups(study.settings)], observed=True)
    summary = {"realizations": grouped[metrics[0]].count()}
    for name in metrics:
        values = grouped[name]
        summary[f"{name}_mean"] = values.mean()
        deviation = values.std()
        summary[f"{name}_sd"] = deviation
        summary[f"{name}_se"] = deviation / np.sqrt(values.count())
    return pd.DataFrame(summary).reset_index()


def write_rows(path: str, study: Study, rows: pd.DataFrame | Iterable[pd.DataFrame]) -> None:
    """Write a table a piece at a time, with the swept keys' values in place of each point's index."""
    if isinstance(rows, pd.DataFrame):
        starts = range(0, len(rows) or 1, ROWS_AT_A_TIME)  # an empty table still has its header
        rows = [rows[start : start + ROWS_AT_A_TIME] for start in starts]
    write_table(path, (with_swept_keys(study, piece) for piece in rows))


def with_swept_keys(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """The table with a column for each swept key, in place of the column `point`.

    If `realizations` or `pairs` is swept, the table's own column of that name gets `_count` added.
    """
    table = table.rename(columns={key: f"{key}_count" for key in study.keys})
    values_of_points = pd.DataFrame([point.values for point in study.points], dtype=object)
    swept = values_of_points.iloc[table["point"]].reset_index(drop=True)
    measured = table.drop(columns="point").reset_index(drop=True)
    return pd.concat([swept, measured], axis=1)
