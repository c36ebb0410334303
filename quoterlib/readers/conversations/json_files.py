"""Reads messages from JSON and JSON Lines."""

import sys
from typing import Any

from quoterlib.errors import InputError, list_names
from quoterlib.readers.conversations.columns import ColumnChoice
from quoterlib.readers.conversations.export import Export
from quoterlib.readers.conversations.messages import MessageColumns, cell_text


def read_json(file: Export) -> MessageColumns:
    values, choice = [_with_shared_keys(each) for each in file.json().records()], file.columns
    is_one_object = len(values) == 1 and file.head.lstrip().startswith("{")
    listed = _records(values[0], choice) if is_one_object else values
    records = [_flat(record, number) for number, record in enumerate(listed, 1)]
    header = list({key: None for record in records for key in record})
    if not records:
        return MessageColumns({}, [], "record")
    places = choice.locate(header)
    columns = {role: [cell_text(record.get(header[at])) for record in records] for role, at in places.items()}
    return MessageColumns(columns, list(range(1, len(records) + 1)), "record")


def _with_shared_keys(record: Any) -> Any:
    return {sys.intern(key): each for key, each in record.items()} if isinstance(record, dict) else record


def _records(whole: dict[str, Any], choice: ColumnChoice) -> list[Any]:
    if isinstance(whole.get("columns"), list) and isinstance(whole.get("data"), list):  # pandas' "split"
        return [dict(zip(map(str, whole["columns"]), row, strict=False)) for row in whole["data"]]
    if choice.is_header(list(whole)) and all(isinstance(column, list | dict) for column in whole.values()):
        columns = {
            key: dict(enumerate(each)) if isinstance(each, list) else each for key, each in whole.items()
        }
        rows = {row: None for column in columns.values() for row in column}
        return [{key: column.get(row) for key, column in columns.items()} for row in rows]
    lists = {
        key: each
        for key, each in whole.items()
        if isinstance(each, list) and all(isinstance(r, dict) for r in each)
    }
    fitting = [
        key
        for key, each in lists.items()
        if choice.is_header([name for r in each[:100] for name in _flat(r, 0)])
    ]
    if len(fitting) > 1:
        raise InputError(f"The file holds several lists of messages: {list_names(fitting)}. Keep one.")
    return lists[fitting[0]] if fitting else max(lists.values(), key=len, default=[whole])


def _flat(record: Any, number: int) -> dict[str, Any]:
    """A nested value goes under a dotted name, such as user.name."""
    if not isinstance(record, dict):
        raise InputError(
            f"Record {number} is not an object with an author and a text, but {str(record)[:60]}."
        )
    nested = [key for key, value in record.items() if isinstance(value, dict)]
    flat = {key: value for key, value in record.items() if key not in nested} if nested else record
    for key in nested:
        flat |= {f"{key}.{name}": value for name, value in _flat(record[key], number).items()}
    return flat
