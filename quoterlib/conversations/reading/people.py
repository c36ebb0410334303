"""Who is one person, and what they are called."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection

import numpy as np
import pandas as pd

from quoterlib.arrays import Array
from quoterlib.errors import list_names, warn

_TITLES = {"prof", "professor", "dr", "phd"}
_ADDED_ID = re.compile(r" \(.*\)$")


def shown_names(names: Array, ids: Array, formats: Array) -> Array:
    """For people or channels, in the order of time. An id goes by its latest name.

    Two ids with one name get their ids too. A row with no id keeps its name.
    """
    has_id = np.flatnonzero(ids != "")
    id_codes, _ = pd.factorize(ids[has_id])
    owners, _ = pd.factorize(id_codes * (formats.max() + 1) + formats[has_id])
    # An id stands in for a name that a file lacks, and must not replace one that another file has.
    is_named = (names[has_id] != ids[has_id]) & (names[has_id] != "")
    best_last = np.argsort(is_named, kind="stable")
    latest = pd.Series(has_id[best_last]).groupby(owners[best_last]).last().to_numpy()
    shown = names[latest]
    is_shared = pd.MultiIndex.from_arrays([formats[latest], shown]).duplicated(keep=False)
    for at in np.flatnonzero(is_shared):
        shown[at] = f"{shown[at]} ({ids[latest[at]]})"
    result = names.copy()
    result[has_id] = shown[owners]
    return result


def note_other_names(written: Array, shown: Array) -> None:
    """Name those who also wrote under a quite different name, since an id can serve several people."""
    differs = written != shown
    others = []
    for old, new in sorted(set(zip(written[differs], shown[differs], strict=True))):
        old_words = set(_words(old))
        if old_words and not old_words & set(_words(new)):
            others.append(f"{old} as {new}")
    if others:
        warn(f"One id wrote under several names, and goes by the latest: {list_names(others, 5)}.")


def look_alike(name: str, other: str) -> bool:
    return not _spellings(name).isdisjoint(_spellings(other))


def note_look_alikes(names: Collection[str]) -> None:
    by_spelling = defaultdict(list)
    for name in sorted(names):
        for spelling in _spellings(name):
            by_spelling[spelling].append(name)
    groups = []
    listed_names: set[str] = set()
    for group in sorted(by_spelling.values(), key=lambda group: (-len(group), group)):
        if len(group) > 1 and not listed_names.issuperset(group):
            groups.append(" / ".join(group[:5]))
            listed_names.update(group)
    if groups:
        listed = list_names([f"[{group}]" for group in groups])
        warn(f"Names that look alike are different authors: {listed}. If they are one, --people merges them.")


def _spellings(name: str) -> set[str]:
    words = _words(_ADDED_ID.sub("", name))
    return {"".join(words), " ".join(sorted(words))} - {""}


def _words(name: str) -> list[str]:
    """The words of a name, or of an address before its @, without titles and middle initials."""
    plain = unicodedata.normalize("NFKD", name).casefold()
    if re.fullmatch(r"[^\s@]+@[^\s@]+", plain):
        plain = plain.partition("@")[0]
    unaccented = "".join(letter for letter in plain if not "\u0300" <= letter <= "\u036f")
    words = re.findall(r"[^\W_]+", unaccented)
    main_words = [word for word in words if word not in _TITLES and (len(word) > 1 or word.isdigit())]
    return main_words if len(main_words) > 1 else words
