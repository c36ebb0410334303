"""Text that is in the files and not in the table: reposts, quoted blocks, bots, and what was not chosen.

People repeat it, so the fit of quotes needs to know it. It is private, so nothing may show or save it.
"""

from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from quoterlib.arrays import Array
from quoterlib.conversations.reading.clocks import Clock
from quoterlib.conversations.reading.markup import without_codes
from quoterlib.conversations.reading.parts import text_column
from quoterlib.conversations.reading.tokens import encode_messages
from quoterlib.errors import warn
from quoterlib.streams import Stream

# Returns a table of `time` and `text`. Only the fit of quotes calls it, so that plain reading stays quick.
DroppedRows = Callable[[], pd.DataFrame]

_BREAK = ""  # stands between two texts, and is no message's word


class InMemory(str):
    """A mark for a table or a stream. It carries a value, which is never saved with them."""

    value: Any

    def __new__(cls, value: Any) -> Self:
        mark = super().__new__(cls, "read by quoterlib")
        mark.value = value
        return mark

    def __deepcopy__(self, _memo: object) -> Self:
        return self

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        return str, (str(self),)


def placed_among(kept: pd.DataFrame, everything: pd.DataFrame) -> pd.DataFrame:
    """Return the dropped texts, each at the time of the last kept message that is no later.

    Both tables have `serial` and `time`, but only the order of their times agrees. `everything` has all the
    rows of the files, with their `text`, and with the part of it that was `dropped`.
    """
    places = pd.Index(kept["serial"]).get_indexer(everything["serial"])
    is_kept = places >= 0
    blocks = everything["dropped"].to_numpy() if "dropped" in everything else np.full(len(everything), "")
    texts = np.where(is_kept, blocks, blocks + "\n" + everything["text"].to_numpy())
    has_text = (texts != "") & (texts != "\n")

    own_times = everything["time"].to_numpy()
    kept_times = np.maximum.accumulate(kept["time"].to_numpy()[places[is_kept]])
    earlier_messages = np.searchsorted(own_times[is_kept], own_times[has_text], "right")
    times = np.concatenate([before(kept_times), kept_times])[earlier_messages]
    is_quotable = earlier_messages < len(kept_times)
    return rows_of(times[is_quotable], texts[has_text][is_quotable])


def before(times: Array) -> Array:
    """Return one time that is earlier than all of these, in an array of their type."""
    return np.asarray(times.min(keepdims=True) - 1)


def rows_of(times: Array, texts: Array) -> pd.DataFrame:
    return pd.DataFrame({"time": times, "text": pd.Series(texts, dtype=object)})


def carried_over(dropped: Sequence[DroppedRows], clock: Clock, new_times: Array) -> pd.DataFrame:
    """Return what was dropped from a table that `read_messages` made, now that the table is read again."""
    rows = pd.concat([find() for find in dropped])
    times = clock.shown(rows["time"].to_numpy())
    if (times.dtype.kind == "M") != (new_times.dtype.kind == "M"):
        warn("The table's times were converted, so what was left out of it counts as earlier than all of it.")
        return rows_of(np.repeat(before(new_times), len(rows)), rows["text"].to_numpy())
    plain_times = times.dt.tz_localize(None) if times.dtype.kind == "M" else times
    return rows_of(plain_times.to_numpy(), rows["text"].to_numpy())


def dropped_stream(dropped: Sequence[DroppedRows], tokenizer: str) -> Stream:
    """Return all the dropped words in the order of time, with a break after each text."""
    if not dropped:
        return Stream([])
    rows = pd.concat([find() for find in dropped]).sort_values("time", kind="stable").drop_duplicates("text")
    codes, counts, lexicon = encode_messages(
        list(map(without_codes, rows["text"])), tokenizer, progress=False
    )
    return Stream._from_codes(
        codes=np.insert(codes, np.cumsum(counts), len(lexicon)),
        times=np.repeat(rows["time"].to_numpy(), counts + 1),
        lexicon=text_column([*lexicon, _BREAK]),
    )
