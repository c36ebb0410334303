"""A conversation's streams, together with its messages as they were typed."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from quoterlib.arrays import Array
from quoterlib.readers.conversations.gathering import Gathered
from quoterlib.readers.conversations.tokens import marked_span
from quoterlib.streams import Stream


class Excerpt(NamedTuple):
    """A message, cut in three around a passage."""

    time: str
    before: str
    marked: str
    after: str


@dataclass(frozen=True)
class Conversation:
    """The messages stand author after author, and each author's in the order of time."""

    streams: dict[str, Stream]
    tokenizer: str
    texts: list[str]
    times: Array
    word_starts: Array  # of each message, among all the words, and the total
    first_words: dict[str, int]  # of each author
    gathered: Gathered

    @property
    def file_bytes(self) -> int:
        return self.gathered.file_bytes

    def shown_times(self, times: Any) -> Any:
        """As dates, if they are those or count from 1970."""
        unit, times = self.gathered.epoch_unit, pd.Series(times)
        if not unit and times.dtype.kind != "M":
            return times
        dates = pd.to_datetime(times, unit=unit).dt.round("us") if unit else times
        return dates.dt.tz_localize("UTC") if unit or self.gathered.is_zoned else dates

    def table(self) -> pd.DataFrame:
        """The messages of the authors who are kept, in the order of time."""
        rows = self.gathered.rows[self.gathered.rows["author"].isin(list(self.streams))]
        times = [
            each.isoformat() if isinstance(each, pd.Timestamp) else repr(each)
            for each in self.shown_times(rows["time"]).tolist()
        ]
        return rows[["author", "text"]].assign(time=times)[["time", "author", "text"]]

    def excerpts(self, author: str, start: int, length: int) -> list[Excerpt]:
        """The messages that hold these words of the author's stream."""
        first, starts, found = self.first_words[author] + start, self.word_starts, []
        low, high = np.searchsorted(starts, [first, first + length - 1], "right")
        for at in (at for at in range(low - 1, high) if starts[at] < starts[at + 1]):
            words = max(first - starts[at], 0), min(first + length, starts[at + 1]) - starts[at]
            begin, end = marked_span(text := self.texts[at], self.tokenizer, *words)
            found.append(Excerpt(self._spelled(self.times[at]), text[:begin], text[begin:end], text[end:]))
        return found

    def _spelled(self, time: Any) -> str:
        if not isinstance(time, np.datetime64) and not self.gathered.epoch_unit:
            return f"time {time}"
        return f"{self.shown_times([time])[0]:%Y-%m-%d %H:%M:%S %Z}".strip()
