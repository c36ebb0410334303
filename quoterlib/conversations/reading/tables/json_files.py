"""Reads messages from plain JSON and JSON Lines."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from quoterlib.conversations.reading.export import Export
from quoterlib.conversations.reading.parts import Columns
from quoterlib.conversations.reading.tables.cells import columns_of_values, no_columns
from quoterlib.conversations.reading.tables.columns import ColumnChoice
from quoterlib.errors import InputError, list_names

Record = dict[str, Any]
_NESTED = ("replies", "children", "comments")


def recognises(file: Export) -> bool:
    return file.is_json or file.path.suffix.lower() in (".json", ".jsonl", ".ndjson")


def read(file: Export) -> Columns:
    values = [_with_shared_keys(value) for value in file.json().records()]
    is_one_object = len(values) == 1 and file.head.lstrip().startswith("{")
    listed = _records_inside(values[0], file.columns) if is_one_object else values
    records = [_flat(record, number) for number, record in enumerate(_with_replies(listed), 1)]
    if not records:
        return no_columns()
    header = list({key: None for record in records for key in record})

    def read_column(at: int, count: int | None) -> Sequence[Any]:
        return [record.get(header[at]) for record in records[:count]]

    return columns_of_values(header, read_column, range(1, len(records) + 1), file.columns)


def _with_replies(records: Iterable[Any]) -> Iterator[Any]:
    """Each record, and then those that are nested in it as its replies."""
    for record in records:
        yield record
        if not isinstance(record, dict):
            continue
        for key in _NESTED:
            if _is_list_of(dict, record.get(key)):
                answered = {"reply_to": record["id"]} if "id" in record else {}
                # Slack lists only the authors and times of replies that stand elsewhere.
                replies = [
                    reply for reply in record[key] if 2 * len(reply.keys() & record.keys()) > len(reply) > 2
                ]
                yield from _with_replies(answered | reply for reply in replies)


def _with_shared_keys(record: Any) -> Any:
    """Each line of JSON Lines would keep its own copy of the keys."""
    if not isinstance(record, dict):
        return record
    return {sys.intern(key): value for key, value in record.items()}


def _records_inside(whole: Record, choice: ColumnChoice) -> list[Any]:
    """The records of a file that is one object: a table as pandas saves it, or a list among other things."""
    names = whole.get("columns")
    if isinstance(names, list) and _is_list_of(list, whole.get("data")):
        return [dict(zip(map(str, names), row, strict=False)) for row in whole["data"]]
    if choice.is_header(list(whole)) and all(isinstance(column, list | dict) for column in whole.values()):
        return _records_of_columns(whole)
    lists = {key: value for key, value in whole.items() if _is_list_of(dict, value)}
    for key, value in {"the file": whole, **whole}.items():
        is_keyed_by_id = isinstance(value, dict) and _is_list_of(dict, list(value.values()))
        if is_keyed_by_id and _are_messages(list(value.values()), choice):
            lists[key] = [
                record if "id" in record else record | {"id": name} for name, record in value.items()
            ]
    fitting = [key for key, records in lists.items() if _are_messages(records, choice)]
    if len(fitting) > 1:
        raise InputError(f"The file holds several lists of messages: {list_names(fitting)}. Keep one.")
    records: list[Any] = lists[fitting[0]] if fitting else max(lists.values(), key=len, default=[whole])
    return records


def _is_list_of(kind: type, value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, kind) for item in value)


def _are_messages(records: list[Record], choice: ColumnChoice) -> bool:
    names = {name for record in records[:100] for name in _flat(record, 0)}
    return choice.is_header(list(names))


def _records_of_columns(whole: Record) -> list[Record]:
    columns = {}
    for name, cells in whole.items():
        columns[name] = dict(enumerate(cells)) if isinstance(cells, list) else cells
    rows = {row: None for cells in columns.values() for row in cells}
    return [{name: cells.get(row) for name, cells in columns.items()} for row in rows]


def _flat(record: Any, number: int) -> Record:
    """A nested value goes under a dotted name, such as user.name."""
    if not isinstance(record, dict):
        raise InputError(
            f"Record {number} is not an object with an author and a text, but {str(record)[:60]}."
        )
    nested = [key for key, value in record.items() if isinstance(value, dict)]
    if not nested:
        return record
    flat = {key: value for key, value in record.items() if not isinstance(value, dict)}
    for key in nested:
        for name, value in _flat(record[key], number).items():
            flat[f"{key}.{name}"] = value
    return flat
