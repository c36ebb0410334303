"""The one table of messages, which everything after a reader sees."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from quoterlib.conversations.reading.clocks import (
    Clock,
)
from quoterlib.conversations.reading.dropped_text import DroppedRows, InMemory, rows_of
from quoterlib.conversations.reading.sources import IS_CLEAN
from quoterlib.conversations.reading.tables.printed import MAIN_COLUMNS, STRUCTURE_COLUMNS, csv_pieces


@dataclass(frozen=True)
class MessageTable:
    # In the order of time: MAIN_COLUMNS, those of STRUCTURE_COLUMNS that the files give, and each message's
    # `number` in its file. A missing cell is empty text.
    rows: pd.DataFrame
    clock: Clock
    groups: dict[str, str]  # by author, from the user's table of people
    unit: str  # what `number` counts, if there is only one file
    summary: str  # for the user, who may see any name
    counts: str  # the same without names, for a page
    is_plain: bool  # one table of one channel with nothing left out, of which there is nothing to say
    dropped: tuple[DroppedRows, ...]
    is_dropped_text_split: bool = False  # into its words already, as a bundle stores it
    is_anonymous: bool = False  # so no result may show a text

    def frame(self) -> pd.DataFrame:
        """As `read_messages` returns it."""
        frame = pd.DataFrame({"time": self.clock.shown(self.rows["time"].to_numpy())})
        for name in self._text_columns():
            cells = self.rows[name].to_numpy()
            frame[name] = np.where(cells == "", None, cells) if name in STRUCTURE_COLUMNS else cells
        frame.attrs[IS_CLEAN] = InMemory(replace(self, rows=pd.DataFrame(index=range(len(frame)))))
        return frame

    def spelled(self) -> pd.DataFrame:
        """With each time written out."""
        times = self.clock.shown(self.rows["time"].to_numpy())
        cells = {
            "time": _spelled_dates(times) if times.dtype.kind == "M" else list(map(repr, times.tolist()))
        }
        cells |= {name: self.rows[name].to_numpy() for name in self._text_columns()}
        return pd.DataFrame(cells, dtype=object)

    def printed(self) -> Iterator[bytes]:
        """The CSV file that `quoter read` prints, in pieces."""
        return csv_pieces({name: cells.tolist() for name, cells in self.spelled().items()})

    def of_authors(self, authors: Sequence[str]) -> "MessageTable":
        is_kept = self.rows["author"].isin(authors)
        others = self.rows[~is_kept]
        dropped = partial(rows_of, others["time"].to_numpy(), others["text"].to_numpy())
        return replace(self, rows=self.rows[is_kept], dropped=(*self.dropped, dropped))

    def _text_columns(self) -> list[str]:
        structure = [name for name in STRUCTURE_COLUMNS if name in self.rows and any(self.rows[name])]
        return [*MAIN_COLUMNS[1:], *structure]


def _spelled_dates(dates: pd.Series) -> Any:
    """As `Timestamp.isoformat` writes each, but for all at once."""
    values = dates.dt.tz_localize(None).to_numpy()
    spelled = np.empty(len(values), dtype=object)
    is_waiting = np.ones(len(values), dtype=bool)
    for unit in ("s", "us", "ns"):
        coarse = values.astype(f"datetime64[{unit}]")
        is_exact = is_waiting & (coarse == values)
        spelled[is_exact] = np.datetime_as_string(coarse[is_exact]).tolist()
        is_waiting &= ~is_exact
    return spelled + "+00:00" if dates.dt.tz else spelled
