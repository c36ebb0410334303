"""Finds the messages that were exported twice, and the files that are exports of one chat."""

import numpy as np
import pandas as pd

from quoterlib.arrays import Array

_SAME_CONTENT = ["stamp", "author", "text", "channel"]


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
        earlier_stamps = stamps.get_group(earlier)
        meanwhile = stamps.get_group(file).between(earlier_stamps.min(), earlier_stamps.max()).sum()
        if 2 * count > meanwhile:
            merged = [merged[earlier] if title == merged[file] else title for title in merged]
    return merged


def _has_key(table: pd.DataFrame) -> Array:
    if "key" not in table:
        return np.zeros(len(table), dtype=bool)
    return np.asarray(table["key"].to_numpy() != "")


def _numbered(table: pd.DataFrame) -> pd.DataFrame:
    """What tells messages apart without a key, with a count for those that one file has several times."""
    content = [name for name in _SAME_CONTENT if name in table]
    repeats = table.groupby(["file", *content], sort=False).cumcount()
    return table[["file", *content]].assign(repeat=repeats)
