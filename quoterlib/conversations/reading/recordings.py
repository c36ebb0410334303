"""A table may hold several episodes or meetings. Each is a channel, and its clock may start again."""

import re

import numpy as np
import pandas as pd

from quoterlib.arrays import Array
from quoterlib.conversations.reading.parts import Part, text_column
from quoterlib.conversations.reading.tables.columns import RECORDING_ROLES, SCENE_ROLES
from quoterlib.errors import InputError, warn

_NEAR_THE_START = 0.1  # of the time that a clock had reached
_MOST = 0.75


def with_recordings_as_channels(part: Part) -> Part:
    """For a table that names no channel. A column of attachments, or of a file for each line, is none."""
    roles = _present(part, RECORDING_ROLES)
    if "channel" in part.columns or not roles:
        return part
    cells = list(zip(*(part.columns[role] for role in roles), strict=True))
    names = {values: _channel_name(roles, values) for values in set(cells)}
    is_a_file_for_each = len(names) > max(len(part) / 2, 10)
    if is_a_file_for_each or not all(any(values) for values in names):
        return part
    return part.with_columns(channel=text_column(map(names.__getitem__, cells)))


def _channel_name(roles: list[str], values: tuple[str, ...]) -> str:
    if len(roles) == 1:
        return values[0]
    return ", ".join(
        f"{role} {value}" if value.isdigit() else value for role, value in zip(roles, values, strict=True)
    )


def times_across_recordings(part: Part) -> Array | None:
    """Times that take the recordings in turn, or None if they seem to share one clock."""
    roles = _present(part, RECORDING_ROLES)
    if not roles:
        return None
    times = part.columns["stamp"]
    turns = _turns(part, roles)
    is_sorted = (np.diff(times) >= 0).all()
    if roles == ["recording"]:  # sessions and calls can also go on at once
        do_overlap = _overlap(turns, times)
        has_own_clocks = do_overlap and not is_sorted
        if do_overlap and is_sorted:
            warn(
                "The recordings are taken to go on at once, since the rows are sorted by time. If each has "
                "its own clock, sort the rows by recording."
            )
    else:
        has_own_clocks = bool((np.diff(times[np.lexsort((times, turns))]) < 0).any())
    if not has_own_clocks:
        return None
    warn(
        f"Each {roles[-1]} seems to have its own clock, so they are taken in turn. If they share one, use "
        "--order time."
    )
    return _ranks(turns, times)


def refuse_restarts(part: Part, falls: Array) -> None:
    """Raise if the clock seems to start again in each of some smaller parts, whose order is not known."""
    scenes = _present(part, SCENE_ROLES)
    roles = _present(part, (*RECORDING_ROLES, *SCENE_ROLES, "thread"))
    for count in range(1, len(roles) + 1):
        role = roles[count - 1]
        turns = _turns(part, roles[:count])
        falls_where_it_changes = (turns[falls] != turns[falls - 1]).all()
        has_stretches = (turns[1:] == turns[:-1]).any()
        if role == "thread" and "channel" in part.columns:
            return  # a table of channels and threads has one clock, and is often sorted by them
        if (falls_where_it_changes and has_stretches) or (
            role in scenes and _overlap(turns, part.columns["stamp"])
        ):
            raise InputError(
                f"The time falls at {part.where(falls)}, where a new {role} begins. If its clock starts "
                "again, put the rows in order and use --order file. If not, use --order time."
            )


def starts_again(part: Part, falls: Array) -> bool:
    """Whether the rows look like one recording after another, whatever column may name those.

    Each stretch between two falls then has several people in it, begins near zero, and overlaps the last.
    """
    times = part.columns["stamp"]
    starts = np.concatenate(([0], falls))
    ends = np.append(falls, len(times))
    begins_early = times[falls] <= _NEAR_THE_START * times[falls - 1]
    overlaps = times[ends[1:] - 1] > times[starts[:-1]]
    if (begins_early & overlaps).mean() < _MOST:
        return False
    authors = part.columns["author"]
    is_a_talk = [len(set(authors[start:end])) > 1 for start, end in zip(starts, ends, strict=True)]
    return bool(np.mean(is_a_talk) >= _MOST)


def _present(part: Part, roles: tuple[str, ...]) -> list[str]:
    return [role for role in roles if role in part.columns]


def _turns(part: Part, roles: list[str]) -> Array:
    """For each row, the place of its recording among all."""
    return _ranks(*(_places(part.columns[role]) for role in roles))


def _places(cells: Array) -> Array:
    """By their numbers, if the names differ only in those, as S1E2 and S1E10 do. Otherwise as they come."""
    codes, names = pd.factorize(cells)
    patterns = {re.sub(r"\d+", "0", name).removesuffix(".0") for name in names if name}
    is_numbered = len(patterns) == 1 and not re.search(r"0[/.]0[/.]0", patterns.pop())  # 1/2/24 is in doubt
    if not is_numbered:
        return np.asarray(codes)
    numbers = [[float(digits) for digits in re.findall(r"\d+", name)] for name in names]
    order = sorted(range(len(names)), key=numbers.__getitem__)
    return np.asarray(np.argsort(order)[codes])


def _ranks(*keys: Array) -> Array:
    """The rank of each row by the first key, then by the second. Equal rows have equal ranks."""
    order = np.lexsort(keys[::-1])
    is_new = np.any([np.diff(key[order]) != 0 for key in keys], axis=0)
    ranks = np.empty(len(order), dtype=np.int64)
    ranks[order] = np.concatenate(([0], np.cumsum(is_new)))
    return ranks


def _overlap(turns: Array, times: Array) -> bool:
    """Whether one of the parts begins before another has ended."""
    spans = pd.Series(times).groupby(turns).agg(["min", "max"]).sort_values(["min", "max"])
    starts = spans["min"].to_numpy()
    ends = np.maximum.accumulate(spans["max"].to_numpy())
    return bool((starts[1:] < ends[:-1]).any())
