"""Puts the files of a conversation on one clock."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from quoterlib.arrays import Array
from quoterlib.conversations.reading.date_order import (
    DateInDoubtError,
    Dates,
    files_written_alike,
    fits,
    likeliest_order,
    short_dates,
)
from quoterlib.conversations.reading.options import ReadingOptions
from quoterlib.conversations.reading.order import FEW, is_in_order
from quoterlib.conversations.reading.parts import Part
from quoterlib.conversations.reading.times import EARLIEST_EPOCH, EPOCH_UNITS, epoch_unit_of
from quoterlib.errors import InputError, warn

NO_DATES = "no dates"
_ZONED = "dates with a zone"
_UNZONED = "dates with no zone"
_LATEST_SECOND = 9e9  # pandas counts nanoseconds in 64 bits


@dataclass(frozen=True)
class Clock:
    """What the times of a conversation mean."""

    is_zoned: bool = False  # they are dates in UTC
    epoch_unit: str = ""  # they are a platform's numbers, which count from 1970 in this unit

    def shown(self, times: Any) -> pd.Series:
        """As dates, if they are those or stand for those."""
        shown = pd.Series(times)
        if self.epoch_unit:
            return pd.to_datetime(shown, unit=self.epoch_unit, utc=True).dt.round("us").dt.as_unit("us")
        return shown.dt.tz_localize("UTC") if self.is_zoned else shown


def date_orders(parts: list[Part], options: ReadingOptions) -> list[str | None]:
    """For each file, the order of its short dates, where the other files or the user settle that."""
    orders = [options.date_order] * len(parts)
    if len(parts) == 1:
        return orders
    dates = [short_dates(part.columns.get("time", ())) for part in parts]
    groups = files_written_alike(dates)
    for group in groups:
        files = [dates[at] for at in group]
        if options.date_order:
            is_another_phones = len(groups) > 1 and not all(fits(each, options.date_order) for each in files)
            order = None if is_another_phones else options.date_order
        else:
            order = _shared_order([parts[at] for at in group], files, options, len(groups) > 1)
        for at in group:
            orders[at] = order
    return orders


def _shared_order(
    parts: list[Part], files: Sequence[Dates], options: ReadingOptions, has_rivals: bool
) -> str | None:
    are_in_order = all(is_in_order(part, options) for part in parts)
    try:
        return likeliest_order(files, are_in_order, may_guess=not has_rivals)
    except DateInDoubtError as doubt:
        if options.order == "file":
            return None
        date, problem = doubt.args
        path = next(part.path for part, dates in zip(parts, files, strict=True) if date in dates)
        raise InputError(f"{path}: The date '{date}' {problem}") from None


def kind_of_clock(part: Part) -> str:
    """A description, or the unit of numbers that count from 1970."""
    times = part.columns["stamp"]
    if times.dtype.kind == "M":
        return _ZONED if part.is_zoned else _UNZONED
    if part.format.epoch_unit and not part.has_only_order:
        return part.format.epoch_unit
    return epoch_unit_of(times.max()) if times.max() >= EARLIEST_EPOCH else NO_DATES


def on_one_clock(parts: list[Part], options: ReadingOptions) -> tuple[list[Part], Clock]:
    is_mixed = len(set(map(kind_of_clock, parts))) > 1
    parts = [_with_dates(part) if is_mixed or not part.format.keeps_numbers else part for part in parts]
    files_by_kind = {kind_of_clock(part): part.path for part in parts}
    have_own_clocks = list(files_by_kind) == [NO_DATES] and not all(part.shares_clock for part in parts)
    if len(parts) > 1 and have_own_clocks and options.order != "time":
        if options.order is None:
            warn(
                "The files have no dates, so they follow one another in the order of their names. If "
                "they share one clock, use --order time."
            )
        return _in_turn(parts), Clock()
    if len(files_by_kind) > 1:
        if options.order == "file":
            return _in_turn(parts), Clock()
        listed = ", but ".join(f"{path} has {kind}" for kind, path in files_by_kind.items())
        if NO_DATES in files_by_kind:
            raise InputError(
                f"The files' times cannot be compared: {listed}. Use --order file to take them in turn."
            )
        raise InputError(f"The files' times cannot be compared: {listed}. Name the missing zone with --zone.")
    (kind,) = files_by_kind
    are_dates = kind == parts[0].format.epoch_unit and all(_is_of_our_time(part, kind) for part in parts)
    return parts, Clock(is_zoned=kind == _ZONED, epoch_unit=kind if are_dates else "")


def _in_seconds(times: Array, unit: str) -> Array:
    return np.asarray(times / 1000 ** EPOCH_UNITS.index(unit))


def _is_of_our_time(part: Part, unit: str) -> bool:
    times = part.columns["time"]
    return bool(times.min() >= EARLIEST_EPOCH and _in_seconds(times, unit).max() < _LATEST_SECOND)


def _with_dates(part: Part) -> Part:
    """With dates in place of numbers that count from 1970."""
    unit = kind_of_clock(part)
    if unit not in EPOCH_UNITS:
        return part
    is_far_off = np.abs(_in_seconds(part.columns["stamp"], unit)) >= _LATEST_SECOND
    if is_far_off.any():
        raise InputError(f"{part.path}: The time at {part.where(is_far_off)} is too large. Correct it.")
    dates = {
        role: np.asarray(pd.to_datetime(part.columns[role], unit=unit).as_unit("us"))
        for role in ("time", "stamp")
    }
    return replace(part, is_zoned=True).with_columns(**dates)


def _in_turn(parts: list[Part]) -> list[Part]:
    """With each file's times after those of the one before. Its own ties stay."""
    in_turn = []
    reached = 0
    for part in parts:
        _, ranks = np.unique(part.columns["time"], return_inverse=True)
        in_turn.append(part.with_columns(time=ranks + reached, stamp=ranks + reached))
        reached += ranks.max() + 1
    return in_turn


def note_ties(times: Array, authors: Array) -> None:
    """Warn if many of these sorted messages share their time with another author's."""
    is_tied = times[1:] == times[:-1]
    moments = np.cumsum(np.concatenate(([False], ~is_tied)))
    tied = np.flatnonzero(is_tied)
    shared_moments = moments[tied[authors[tied] != authors[tied + 1]]]
    is_shared = np.isin(moments, shared_moments)
    if is_shared.mean() >= FEW:
        warn(
            f"{is_shared.sum():,} of {len(times):,} messages share their time with another author's, so "
            "neither is in the other's past. If the file has them in order, use --order time-then-file."
        )
