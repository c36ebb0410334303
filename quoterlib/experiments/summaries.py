"""Joins a study's measured batches into its tables."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from quoterlib.arrays import Array
from quoterlib.experiments.batch_parts import Part, Parts, in_table_order
from quoterlib.experiments.study import Study
from quoterlib.io.tables import write_table
from quoterlib.model.network import natural_order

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


def _joined(tables: list[dict[str, Array]]) -> dict[str, Array]:
    return {name: np.concatenate([each[name] for each in tables]) for name in tables[0]}


def write_summary(
    study: Study,
    batches: Sequence[str],
    parts: Parts,
    outputs: Sequence[str],
    table: str,
    groups: Sequence[str],
    columns: Sequence[str],
) -> None:
    """The first output is the summary over realizations, and the second has the sorted rows behind it."""
    rows, keys = pd.concat(stored_rows(study, batches, parts, table), ignore_index=True), ["point", *groups]
    for group in groups:
        rows[group] = pd.Categorical(rows[group], sorted(rows[group].unique(), key=natural_order), True)
    rows = rows.sort_values([*keys, "realization"], ignore_index=True)
    rows = rows[[*keys, *(column for column in rows if column not in keys)]]
    grouped = rows.groupby(keys, observed=True)
    summary = {"realizations": grouped[columns[0]].count()}
    for name in columns:
        summary[f"{name}_mean"], summary[f"{name}_sd"] = grouped[name].mean(), grouped[name].std()
        summary[f"{name}_se"] = summary[f"{name}_sd"] / np.sqrt(grouped[name].count())
    starts = range(0, len(rows) or 1, ROWS_AT_A_TIME)
    write_table(outputs[1], (with_swept_keys(study, rows[at : at + ROWS_AT_A_TIME]) for at in starts))
    write_table(outputs[0], with_swept_keys(study, pd.DataFrame(summary).reset_index()))


def with_swept_keys(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """If `realizations` or `pairs` is swept, the count of that name gets `_count` added."""
    table = table.rename(columns={key: f"{key}_count" for key in study.keys})
    swept = pd.DataFrame([point.values for point in study.points], dtype=object).iloc[table["point"]]
    return pd.concat(
        [swept.reset_index(drop=True), table.drop(columns="point").reset_index(drop=True)], axis=1
    )
