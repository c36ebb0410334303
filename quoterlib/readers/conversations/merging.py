"""Joins the files of a conversation: one clock, each message once, and one name for each person."""

from pathlib import PurePosixPath
from typing import NamedTuple

import numpy as np
import pandas as pd

from quoterlib.arrays import Array
from quoterlib.errors import InputError, warn
from quoterlib.readers.conversations.formats import ConversationFormat
from quoterlib.readers.conversations.options import ReadingOptions
from quoterlib.readers.conversations.ordering import EARLIEST_EPOCH, FEW, strictly_rising


class Part(NamedTuple):
    """One file's messages."""

    path: PurePosixPath
    format: ConversationFormat
    unit: str
    rows: pd.DataFrame
    is_zoned: bool
    is_one_authors: bool

    @property
    def clock(self) -> str:
        times = self.rows["stamp"].to_numpy()
        if times.dtype.kind == "M":
            return "dates with a zone" if self.is_zoned else "dates with no zone"
        if self.format.epoch_unit or times.max() >= EARLIEST_EPOCH:
            return (
                self.format.epoch_unit
                or ("s", "ms", "us", "ns")[min(int(np.log10(times.max() / EARLIEST_EPOCH) / 3), 3)]
            )
        return "no dates"


def merged(parts: list[Part], options: ReadingOptions) -> tuple[pd.DataFrame, bool, str, int]:
    """The rows in order, whether they have a zone, their unit if they count from 1970, and the copies."""
    parts, clock = _on_one_clock(parts, options)
    tables = [part.rows.assign(file=at, kind=part.format.label) for at, part in enumerate(parts)]
    rows = pd.concat(tables, ignore_index=True) if len(tables) > 1 else tables[0]
    count, rows = len(rows), _each_once(rows)
    if options.order == "file":
        rows = rows.assign(time=strictly_rising(rows["time"].to_numpy()))
    rows = rows.iloc[np.argsort(rows["time"].to_numpy(), kind="stable")]
    rows = rows.assign(author=pd.Series(_names(rows), rows.index, dtype=object))
    if options.order == "time-then-file":
        rows = rows.assign(time=strictly_rising(rows["time"].to_numpy()))
    elif options.order is None:
        _note_ties(rows["time"].to_numpy(), rows["author"].to_numpy())
    is_epoch = clock == parts[0].format.epoch_unit and rows["time"].min() >= EARLIEST_EPOCH
    return (
        rows[["time", "author", "text", "number"]],
        clock == "dates with a zone",
        clock * bool(is_epoch),
        count - len(rows),
    )


def _on_one_clock(parts: list[Part], options: ReadingOptions) -> tuple[list[Part], str]:
    clocks = [part.clock for part in parts]
    for at, part in enumerate(parts):
        is_mixed = len(set(clocks)) > 1 or not part.format.keeps_numbers
        if clocks[at] in ("s", "ms", "us", "ns") and is_mixed:
            times = {
                name: pd.to_datetime(part.rows[name], unit=clocks[at]).dt.as_unit("us")
                for name in ("time", "stamp")
            }
            parts[at] = part._replace(rows=part.rows.assign(**times), is_zoned=True)
    kinds = {part.clock: part.path for part in parts}
    is_unknown = set(kinds) == {"no dates"} and not all(part.is_one_authors for part in parts)
    if len(parts) > 1 and (is_unknown or (len(kinds) > 1 and options.order == "file")):
        if options.order == "time" and is_unknown:
            return parts, "no dates"
        if options.order is None:
            warn(
                "The files have no dates, so they follow one another in the order of their names. If "
                "they share one clock, use --order time."
            )
        reached = 0
        for at, part in enumerate(parts):
            ranks = np.unique(part.rows["time"].to_numpy(), return_inverse=True)[1] + reached
            parts[at], reached = (
                part._replace(rows=part.rows.assign(time=ranks, stamp=ranks)),
                ranks.max() + 1,
            )
        return parts, "no dates"
    if len(kinds) > 1:
        listed = ", but ".join(f"{path} has {kind}" for kind, path in kinds.items())
        fix = (
            "Use --order file to take them in turn."
            if "no dates" in kinds
            else "Name the missing zone with --zone."
        )
        raise InputError(f"The files' times cannot be compared: {listed}. {fix}")
    return parts, next(iter(kinds))


def _each_once(rows: pd.DataFrame) -> pd.DataFrame:
    """By id. Without one, a message is a copy only if another file has it: people do say "ok" twice."""
    has_id = (rows["id"] != "").to_numpy()
    is_copy = np.zeros(len(rows), dtype=bool)
    if has_id.any() and rows["id"][has_id].duplicated().any():
        is_copy |= has_id & rows.duplicated(["kind", "id"]).to_numpy()
    if rows["file"].iloc[-1] and not has_id.all():
        same = ["stamp", "author", "text"]
        is_copy |= (
            ~has_id
            & rows[same]
            .assign(nth=rows.groupby(["file", *same], sort=False).cumcount())
            .duplicated()
            .to_numpy()
        )
    return rows[~is_copy] if is_copy.any() else rows


def _names(rows: pd.DataFrame) -> Array:
    """A person goes by their latest name. Two with one name get their ids too."""
    names, has_id = rows["author"].to_numpy().copy(), (rows["person"] != "").to_numpy()
    if not has_id.any():
        return np.asarray(names)
    known = rows[has_id]
    # An id stands in for a name that a file lacks, and must not replace one that another file has.
    ranked = known.iloc[np.argsort((known["author"] != known["person"]).to_numpy(), kind="stable")]
    people = ranked.drop_duplicates(["kind", "person"], keep="last").set_index(["kind", "person"])["author"]
    is_shared = people.reset_index().duplicated(["kind", "author"], keep=False).to_numpy()
    people[is_shared] = [f"{name} ({person})" for (_, person), name in people[is_shared].items()]
    names[has_id] = people.reindex(pd.MultiIndex.from_frame(known[["kind", "person"]])).to_numpy()
    return np.asarray(names)


def _note_ties(times: Array, authors: Array) -> None:
    moment = np.cumsum(np.concatenate(([0], times[1:] != times[:-1])))
    is_shared = np.isin(moment, moment[1:][(moment[1:] == moment[:-1]) & (authors[1:] != authors[:-1])])
    if is_shared.mean() >= FEW:
        warn(
            f"{is_shared.sum():,} of {len(times):,} messages share their time with another author's, "
            "so neither is in the "
            "other's past. If the file has them in order, use --order time-then-file."
        )
