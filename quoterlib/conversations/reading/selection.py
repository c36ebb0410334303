"""Chooses messages by their channel and their time."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from quoterlib.arrays import Array
from quoterlib.conversations.reading.clocks import Clock
from quoterlib.conversations.reading.markup import plain_name
from quoterlib.conversations.reading.options import ReadingOptions
from quoterlib.conversations.reading.parts import text_column
from quoterlib.conversations.reading.tables.cells import cell_text
from quoterlib.conversations.reading.times import EARLIEST_EPOCH, epoch_unit_of, local_to_utc, parse_times
from quoterlib.errors import InputError, suggest_several

_PERIOD = re.compile(r"([12]\d{3})(?:[-/](\d\d?)(?:[-/](\d\d?))?)?")  # a year, a month or a day
_PERIOD_LENGTHS = (pd.DateOffset(years=1), pd.DateOffset(months=1), pd.DateOffset(days=1))


def in_channels(table: pd.DataFrame, wanted: Any) -> pd.DataFrame:
    """The messages of these channels. Case, and a # in front, matter only if they tell two apart."""
    names = [wanted] if isinstance(wanted, str) or not isinstance(wanted, Iterable) else list(wanted)
    if "channel" not in table:
        raise InputError(
            "--only chooses among channels, but these files name none. In a table, --channel names their "
            "column."
        )
    channels = sorted(set(table["channel"]) - {""})
    chosen: list[str] = []
    for name in (plain_name(cell_text(name)) for name in names):
        alike = [channel for channel in channels if _folded(channel) == _folded(name)]
        if not alike:
            raise InputError(f"There is no channel '{name}'. {suggest_several(name, channels)}")
        chosen += [name] if name in alike else alike
    if not chosen:
        raise InputError("--only lists no channel. Name at least one, or leave it out.")
    return table[table["channel"].isin(chosen)]


def _folded(channel: str) -> str:
    return channel.casefold().lstrip("#")


def in_period(table: pd.DataFrame, clock: Clock, options: ReadingOptions) -> pd.DataFrame:
    """The messages from `since` to `until`, with both ends."""
    times = _Timeline(table, clock, options)
    is_kept = np.ones(len(table), dtype=bool)
    if options.since is not None:
        is_kept &= times.compare("--since", options.since) >= 0
    if options.until is not None:
        is_kept &= times.compare("--until", options.until) <= 0
    if not is_kept.any():
        first, last = clock.shown(table["time"].iloc[[0, -1]])
        raise InputError(
            f"No message lies within --since and --until. The messages run from {first} to {last}."
        )
    return table[is_kept]


class _Timeline:
    """The messages' times, as numbers or as dates or as both."""

    def __init__(self, table: pd.DataFrame, clock: Clock, options: ReadingOptions) -> None:
        times = table["time"].to_numpy()
        self._seconds = table["seconds"].to_numpy() if "seconds" in table else None
        self._options = options
        self._is_zoned = clock.is_zoned
        self._numbers = None if times.dtype.kind == "M" else times
        self._dates = times if self._numbers is None else None
        if self._numbers is not None and times.min() >= EARLIEST_EPOCH:
            unit = clock.epoch_unit or epoch_unit_of(times.max())
            dates = pd.to_datetime(times, unit=unit, errors="coerce")
            self._dates = np.asarray(dates.round("us"))
            self._is_zoned = True

    def compare(self, flag: str, limit: Any) -> Array:
        """For each message, −1 if it is before the limit, 1 if it is after it, and else 0."""
        text = cell_text(limit).strip()
        if self._dates is not None and (period := _PERIOD.fullmatch(text)):
            year, *rest = filter(None, period.groups())
            month, day = [*rest, "1", "1"][:2]
            start = self._date(flag, f"{year}-{month:0>2}-{day:0>2}")
            return self._against_period(start, _PERIOD_LENGTHS[len(rest)])
        value, is_zoned = self._parsed(flag, text)
        if isinstance(value, np.datetime64):
            if not is_zoned and ":" not in text:  # a day or a month that is written in another way
                has_day = len(re.findall(r"\d+", text)) > 1
                return self._against_period(self._date(flag, text), _PERIOD_LENGTHS[2 if has_day else 1])
            moment = self._moment(self._date(flag, text), is_zoned)
            return _signs(self._dates, moment)
        numbers = self._seconds if ":" in text else self._numbers
        if numbers is not None:
            return _signs(numbers, value)
        if self._dates is None:
            raise InputError(f"{flag} is a clock time, but the messages have only an order. Give a number.")
        raise InputError(f"{flag} is '{text}', but the messages have dates. Write one as in 2024-01-31.")

    def _against_period(self, start: np.datetime64, length: pd.DateOffset) -> Array:
        end = (pd.Timestamp(start) + length).to_datetime64()
        is_before = _signs(self._dates, self._moment(start, is_zoned=False)) < 0
        is_after = _signs(self._dates, self._moment(end, is_zoned=False)) >= 0
        return np.asarray(is_after.astype(int) - is_before)

    def _parsed(self, flag: str, text: str) -> tuple[Any, bool]:
        try:
            times = parse_times(
                text_column([text]),
                where=lambda _: flag,
                date_order=self._options.date_order,
                zone=None,
                is_in_order=False,
            )
        except InputError:
            raise InputError(
                f"{flag} is '{text}', which is no clear time. Write it as in 2024-01-31, 2024-01-31T14:05 or "
                "1:05:00, or as a number."
            ) from None
        return times.values[0], times.is_zoned

    def _date(self, flag: str, text: str) -> np.datetime64:
        if self._dates is None:
            raise InputError(
                f"{flag} is a date, but the messages have none. Give a time as `quoter read` prints it."
            )
        value, is_zoned = self._parsed(flag, text)
        if is_zoned and not self._is_zoned:
            raise InputError(f"{flag} has a time zone, but the messages have none. Name theirs with --zone.")
        return np.datetime64(value)

    def _moment(self, time: np.datetime64, is_zoned: bool) -> np.datetime64:
        """A limit with no zone is in that of --zone, or else in the one that the times are printed in."""
        if is_zoned or not self._options.zone:
            return time
        return np.datetime64(local_to_utc(np.array([time]), self._options.zone)[0])


def _signs(times: Any, limit: Any) -> Array:
    return np.asarray((times > limit).astype(int) - (times < limit))
