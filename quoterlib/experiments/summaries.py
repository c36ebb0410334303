"""Joins a study's measured batches into its tables."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any
from zipfile import ZipFile

import numpy as np
import pandas as pd

from quoterlib.arrays import Array
from quoterlib.estimators.comparability import Extent
from quoterlib.experiments.batches import Part, Parts, in_table_order
from quoterlib.experiments.study import Study
from quoterlib.measures.outputs import Output
from quoterlib.model.network import natural_order
from quoterlib.storage.kept_texts import StoredTexts
from quoterlib.storage.tables import write_table
from quoterlib.version import __version__

ROWS_AT_A_TIME = 200_000


def stored_rows(study: Study, batches: Sequence[str], parts: Parts, table: str) -> Iterator[pd.DataFrame]:
    """The rows that the study asks for, in the same order however they were batched."""

    @lru_cache(maxsize=3)
    def load(batch: int) -> tuple[dict[str, Array], dict[int, Array]]:
        with np.load(batches[batch]) as arrays:
            columns = {
                name.partition("/")[2]: arrays[name] for name in arrays if name.startswith(f"{table}/")
            }
        return columns, pd.Series(columns["point"]).groupby(columns["point"]).indices

    def rows_of(part: Part) -> dict[str, Array]:
        columns, by_point = load(part.batch)
        rows = by_point.get(part.stored_as, np.empty(0, dtype=np.int64))
        rows = rows[(part.first <= columns["realization"][rows]) & (columns["realization"][rows] < part.end)]
        return {name: each[rows] for name, each in columns.items()} | {
            "point": np.full(len(rows), part.point)
        }

    waiting, count = [], 0
    for piece in in_table_order(study.families, parts):
        joined = _joined(list(map(rows_of, piece)))
        order = np.argsort(joined["realization"], kind="stable")
        waiting.append({name: joined.pop(name)[order] for name in list(joined)})
        if (count := count + len(order)) >= ROWS_AT_A_TIME:
            whole, waiting = _joined(waiting), []
            for at in range(0, count, ROWS_AT_A_TIME):
                yield pd.DataFrame({name: each[at : at + ROWS_AT_A_TIME] for name, each in whole.items()})
            count = 0
    if waiting:
        yield pd.DataFrame(_joined(waiting))


def stored_texts(study: Study, batches: Sequence[str], parts: Parts) -> Iterator[StoredTexts]:
    """Where each realization's kept texts are, in the order of the tables."""
    opened = lru_cache(maxsize=8)(ZipFile)
    for piece in in_table_order(study.families, parts):
        for number in range(piece[0].first, piece[0].end):
            for part in piece:
                yield StoredTexts(part.point, number, opened(batches[part.batch]), part.stored_as)


def _joined(tables: list[dict[str, Array]]) -> dict[str, Array]:
    return {name: np.concatenate([each[name] for each in tables]) for name in tables[0]}


def sorted_rows(study: Study, batches: Sequence[str], parts: Parts, table: Output) -> pd.DataFrame:
    """A row for each realization of each sweep point and group, in that table's order."""
    rows = pd.concat(stored_rows(study, batches, parts, table.name), ignore_index=True)
    groups = list(table.groups(study.settings))
    for group in groups:
        in_order = sorted(rows[group].unique(), key=natural_order)
        rows[group] = pd.Categorical(rows[group], in_order, ordered=True)
    keys = ["point", *groups]
    rows = rows.sort_values([*keys, "realization"], ignore_index=True)
    return rows[[*keys, *(column for column in rows if column not in keys)]]


def summarise(study: Study, rows: pd.DataFrame, table: Output) -> pd.DataFrame:
    """The mean, standard deviation and standard error of each metric over the realizations."""
    assert table.metrics
    metrics = table.metrics(study.settings)
    grouped = rows.groupby(["point", *table.groups(study.settings)], observed=True)
    summary = {"realizations": grouped[metrics[0]].count()}
    for name in metrics:
        summary[f"{name}_mean"] = grouped[name].mean()
        summary[f"{name}_sd"] = grouped[name].std()
        summary[f"{name}_se"] = summary[f"{name}_sd"] / np.sqrt(grouped[name].count())
    return pd.DataFrame(summary).reset_index()


def write_rows(path: str, study: Study, rows: pd.DataFrame | Iterable[pd.DataFrame]) -> None:
    """A piece at a time, with the swept keys' values in place of each sweep point's number."""
    if isinstance(rows, pd.DataFrame):
        starts = range(0, len(rows) or 1, ROWS_AT_A_TIME)
        rows = [rows[start : start + ROWS_AT_A_TIME] for start in starts]
    write_table(path, (_with_swept_keys(study, piece) for piece in rows))


def describe(
    study: Study, batches: Sequence[str], parts: Parts, versions: Mapping[str, str]
) -> dict[str, Any]:
    """The contents of experiment.json."""
    record = {
        "quoterlib": __version__,
        "versions": versions,
        "design": study.plain(),
        "points": [point.values for point in study.points],
    }
    if study.section != "datasets":
        return record
    authors = pd.concat(stored_rows(study, batches, parts, "authors")).set_index("name")
    extents = [rows[list(Extent._fields)] for _, rows in authors.groupby("point")]
    return record | {
        "authors": [dict(zip(each.index, each.to_numpy().tolist(), strict=True)) for each in extents]
    }


def _with_swept_keys(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """If `realizations` or `pairs` is swept, the count of that name gets `_count` added."""
    table = table.rename(columns={key: f"{key}_count" for key in study.keys})
    swept = pd.DataFrame([point.values for point in study.points], dtype=object).iloc[table["point"]]
    return pd.concat(
        [swept.reset_index(drop=True), table.drop(columns="point").reset_index(drop=True)], axis=1
    )
