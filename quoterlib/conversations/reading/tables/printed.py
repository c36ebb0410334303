"""The table as `quoter read` prints it, which must read back unchanged.

Reading a table drops what looks like a notice or a retweet, and undoes escapes. If somebody typed such a
text, it is printed with an apostrophe in front, as a text that looks like a formula is.
"""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from quoterlib.arrays import Array
from quoterlib.conversations.reading.parts import Columns
from quoterlib.conversations.reading.repeated_words import may_repeat, quoted_lines, reactions
from quoterlib.conversations.reading.tables.escapes import ESCAPES, suspects_among
from quoterlib.conversations.reading.tables.leftovers import NO_PEOPLE, reasons_in_texts

MAIN_COLUMNS = ("time", "author", "text")
STRUCTURE_COLUMNS = ("channel", "thread", "id", "reply_to")

_BLOCK = 2000  # rows


def is_our_header(header: Sequence[str]) -> bool:
    present = [name for name in STRUCTURE_COLUMNS if name in header]
    return list(header) == [*MAIN_COLUMNS, *present]


def is_table_of_results(header: Sequence[str]) -> bool:
    """Whether quoterlib wrote this table. Its `source` and its `words` or `text` would pass for messages."""
    names = set(header)
    if {"target", "source"} <= names:
        return "target_start" in names or ("text" not in names and bool(names & {"quotes", "hx", "q"}))
    is_trace = {"author", "source", "probability", "text"} <= names
    return is_trace or "counted" in names


def csv_pieces(columns: dict[str, list[str]]) -> Iterator[bytes]:
    """As `storage.tables.csv_bytes` writes a table, but several times quicker on long texts."""
    from quoterlib.storage.tables import as_text_cell  # this needs pandas

    def quoted(text: str) -> str:
        cell: str = text if text[:1].isalnum() else as_text_cell(text)
        if '"' in cell or "," in cell or "\n" in cell or "\r" in cell:
            return '"' + cell.replace('"', '""') + '"'
        return cell

    yield (",".join(columns) + "\n").encode()
    guarded = columns | {"text": _guarded(columns["text"], columns["author"])}
    rows = map(",".join, zip(*(map(quoted, cells) for cells in guarded.values()), strict=True))
    while block := list(islice(rows, _BLOCK)):
        yield ("\n".join(block) + "\n").encode(errors="replace")


def _guarded(texts: list[str], authors: list[str]) -> list[str]:
    """With an apostrophe before each text that reading would change or drop."""
    at_risk = {at for at, text in enumerate(texts) if text[:1] == "'" and _looks_guarded(text)}
    at_risk.update(reasons_in_texts(texts))
    at_risk.update(at for at, author in enumerate(authors) if author in NO_PEOPLE)
    at_risk.update(reactions(texts), quoted_lines(texts, is_skipped=np.zeros(len(texts), dtype=bool)))
    suspects = suspects_among(texts)
    for escape in ESCAPES:
        escaped = [at for at in suspects if escape.is_in(texts[at])]
        if escaped and escape.is_real(texts, False):
            at_risk.update(escaped)
    return [f"'{text}" if at in at_risk else text for at, text in enumerate(texts)]


def unguarded(columns: Columns) -> Columns:
    """Without either kind of apostrophe. A text that had the second kind is marked `is_clean`."""
    from quoterlib.storage.tables import from_text_cell  # this needs pandas

    plain = columns | {"is_clean": np.zeros(len(columns["text"]), dtype=bool)}
    for role in columns.keys() & {*MAIN_COLUMNS, *STRUCTURE_COLUMNS}:
        for at in _with_apostrophe(plain[role]):
            plain[role][at] = from_text_cell(plain[role][at])
    for at in _with_apostrophe(plain["text"]):
        plain["is_clean"][at] = _looks_guarded(plain["text"][at]) or plain["author"][at] in NO_PEOPLE
    for at in np.flatnonzero(plain["is_clean"]):
        plain["text"][at] = plain["text"][at][1:]
    return plain


def _with_apostrophe(cells: Array) -> Array:
    return np.flatnonzero(cells.astype("U1") == "'")


def _looks_guarded(text: str) -> bool:
    bare = text.lstrip("'")
    return bool(reasons_in_texts([bare])) or may_repeat(bare) or any(escape.is_in(bare) for escape in ESCAPES)
