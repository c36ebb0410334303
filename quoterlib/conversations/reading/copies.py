"""Finds the messages that were exported twice, and the files that are exports of one chat."""

import numpy as np
import pandas as pd

from quoterlib.arrays import Array
from quoterlib.errors import InputError

_SAME_CONTENT = ["stamp", "author", "text", "channel"]
_LEAST_AGREEING = 3  # messages
_LONGEST_GREETING = 12  # bytes. Two chats may well share so short a text.
_ZONE_STEP = pd.Timedelta(minutes=15)
_WIDEST_ZONES = pd.Timedelta(hours=23)  # a whole day apart is a daily routine
_NAMED_BY = {name: name for name in ("author", "person", "channel", "channel_id")} | {"reply_to": "id"}


def find_copies(table: pd.DataFrame, chats: Array) -> Array:
    """Which rows repeat an earlier one. `chats` has a number for each file, which its copies must share.

    A message with a key is known by that. One without is a copy only if another file has it: people do say
    "ok" twice.
    """
    is_copy = np.zeros(len(table), dtype=bool)
    has_key = _has_key(table)
    if has_key.any():
        is_copy[has_key] = table.loc[has_key, ["format", "key"]].duplicated()
    if len(chats) > 1 and not has_key.all():
        keyless = _numbered(table[~has_key])
        is_copy[~has_key] = keyless.assign(file=chats[keyless["file"]]).duplicated()
    return is_copy


def same_chats(table: pd.DataFrame, titles: list[str]) -> list[str]:
    """Each file's title, or that of an earlier file if the two are exports of one chat.

    They are if they share most of their messages while both run. One message may have been sent to both.
    """
    has_key = _has_key(table)
    if len(set(titles)) == 1 or has_key.all():
        return titles
    rows = _numbered(table[~has_key])
    content = [name for name in rows if name != "file"]
    rows["first_file"] = rows.groupby(content, sort=False)["file"].transform("first")
    shared = rows[rows["first_file"] != rows["file"]].groupby(["file", "first_file"]).size()
    stamps = rows.groupby("file")["stamp"]
    merged = list(titles)
    for (file, earlier), count in shared.items():
        if _are_most_meanwhile(count, stamps.get_group(file), stamps.get_group(earlier)):
            merged = [merged[earlier] if title == merged[file] else title for title in merged]
    return merged


def without_others_exports(table: pd.DataFrame) -> pd.DataFrame:
    """Count once a chat that two of its members exported, each with their own ids and names for things.

    Two chats are one if most of their texts and times agree while both run. The first export's names stay.
    """
    chats = table.groupby([name for name in ("file", "channel") if name in table], sort=False).ngroup()
    shared = table.assign(chat=chats)[table.duplicated("stamp", keep=False)]
    shared = shared[shared.duplicated(["stamp", "text"], keep=False)]
    shared = shared.assign(repeat=shared.groupby(["chat", "stamp", "text"], sort=False).cumcount())
    content = ["stamp", "text", "repeat"]
    pairs = shared.reset_index().merge(shared.drop_duplicates(content), on=content, suffixes=("", "_first"))
    pairs = pairs[pairs["file"] != pairs["file_first"]]
    stamps = table["stamp"].groupby(chats)
    copies = []
    for (chat, first), agreeing in pairs.groupby(["chat", "chat_first"]):
        telling = sum(len(text.encode()) > _LONGEST_GREETING for text in agreeing["text"])
        if telling < _LEAST_AGREEING or agreeing["author"].nunique() < 2:
            continue
        own_stamps = stamps.get_group(chat)
        if not _are_most_meanwhile(len(agreeing), own_stamps, stamps.get_group(first)):
            continue
        copies += agreeing["index"].tolist()
        for column, named_by in _NAMED_BY.items():
            if column in table and named_by in table:
                first_names = dict(zip(agreeing[named_by], agreeing[f"{named_by}_first"], strict=True))
                cells = table.loc[own_stamps.index, column]
                table.loc[own_stamps.index, column] = [cell and first_names.get(cell, cell) for cell in cells]
    return table.drop(index=copies)


def refuse_exports_in_two_zones(table: pd.DataFrame, paths: list[str]) -> None:
    """Raise if two files hold one chat, but on clocks that are hours apart. A phone writes its local time."""
    local = table.loc[~_has_key(table), ["file", "stamp", "author", "text"]]
    if local["stamp"].dtype.kind != "M":
        return
    shared = local[local.duplicated("text", keep=False)].drop_duplicates(["file", "text"])
    shared = shared[shared["text"].map(len) > _LONGEST_GREETING]
    pairs = shared.merge(shared.drop_duplicates("text"), on="text", suffixes=("", "_first"))
    pairs["shift"] = pairs["stamp"] - pairs["stamp_first"]
    distance = pairs["shift"].abs()
    pairs = pairs[distance.between(_ZONE_STEP, _WIDEST_ZONES) & (distance % _ZONE_STEP == pd.Timedelta(0))]
    stamps = local.groupby("file")["stamp"]
    for (file, first, shift), agreeing in pairs.groupby(["file", "file_first", "shift"]):
        if len(agreeing) < _LEAST_AGREEING or agreeing["author"].nunique() < 2:
            continue
        own = local[local["file"] == file].drop_duplicates("text")
        telling = own.loc[own["text"].map(len) > _LONGEST_GREETING, "stamp"]
        if _are_most_meanwhile(len(agreeing), telling - shift, stamps.get_group(first)):
            hours = abs(shift) / pd.Timedelta(hours=1)
            raise InputError(
                f"{paths[first]} and {paths[file]} hold the same messages, at times that are {hours:g} hours "
                "apart. They seem to be one chat, exported in two time zones. Read only one of them."
            )


def _are_most_meanwhile(count: int, stamps: pd.Series, others: pd.Series) -> bool:
    """Whether so many messages are most of those that a chat has while the other one runs."""
    return bool(2 * count > stamps.between(others.min(), others.max()).sum())


def _has_key(table: pd.DataFrame) -> Array:
    if "key" not in table:
        return np.zeros(len(table), dtype=bool)
    return np.asarray(table["key"].to_numpy() != "")


def _numbered(table: pd.DataFrame) -> pd.DataFrame:
    """What tells messages apart without a key, with a count for those that one file has several times."""
    content = [name for name in _SAME_CONTENT if name in table]
    repeats = table.groupby(["file", *content], sort=False).cumcount()
    return table[["file", *content]].assign(repeat=repeats)
