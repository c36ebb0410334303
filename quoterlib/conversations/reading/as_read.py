"""A conversation as a study read it, which a bundle holds in place of the user's files.

It has nobody who was left out, no name that was replaced, and numbers in place of ids, which may hold an
address. docs/verify.md describes the format.
"""

import json
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from quoterlib.arrays import Array
from quoterlib.conversations.reading.clocks import Clock
from quoterlib.conversations.reading.dropped_text import rows_of
from quoterlib.conversations.reading.message_table import MessageTable
from quoterlib.conversations.reading.parts import text_column
from quoterlib.conversations.reading.tables.printed import STRUCTURE_COLUMNS
from quoterlib.errors import InputError


def as_json(messages: MessageTable, dropped: pd.DataFrame) -> bytes:
    """`dropped` has the `time` and `text` of the runs of words that the messages share with dropped text."""
    rows = messages.rows
    columns = {name: rows[name].to_numpy() for name in ("author", "text", *STRUCTURE_COLUMNS) if name in rows}
    columns |= numbered_ids({name: columns[name] for name in ("thread", "id", "reply_to") if name in columns})
    authors = set(columns["author"])
    stored = {
        "counts": messages.counts,
        "groups": {author: group for author, group in messages.groups.items() if author in authors},
        "clock": vars(messages.clock),
        "time_type": str(rows["time"].dtype),
        "messages": {"time": _times(rows)} | {name: cells.tolist() for name, cells in columns.items()},
        "dropped": {"time": _times(dropped), "text": dropped["text"].tolist()},
    }
    return json.dumps(stored, ensure_ascii=False, indent=1).encode()


def _times(rows: pd.DataFrame) -> object:
    times = rows["time"].to_numpy()
    return (times.astype(str) if times.dtype.kind == "M" else times).tolist()


def numbered_ids(ids: dict[str, Array]) -> dict[str, Array]:
    numbers = {"": ""}
    return {
        name: text_column(numbers.setdefault(cell, str(len(numbers))) for cell in cells)
        for name, cells in ids.items()
    }


def read_stored(path: Path) -> MessageTable:
    try:
        stored = json.loads(path.read_bytes())
        columns = stored["messages"]
        times = np.array(columns.pop("time"), dtype=stored["time_type"])
        texts = {name: pd.Series(cells, dtype=object) for name, cells in columns.items()}
        dropped_times = np.array(stored["dropped"]["time"], dtype=times.dtype)
        return MessageTable(
            rows=pd.DataFrame({"time": times, **texts, "number": np.arange(len(times))}),
            clock=Clock(**stored["clock"]),
            groups=stored["groups"],
            unit="",
            summary=stored["counts"],
            counts=stored["counts"],
            is_plain=True,
            dropped=(partial(rows_of, dropped_times, text_column(stored["dropped"]["text"])),),
            is_dropped_text_split=True,
        )
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(f"{path} is damaged ({error}). Unpack the bundle again.") from None
