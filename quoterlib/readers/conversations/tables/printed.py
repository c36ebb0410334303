"""The table as `quoter read` prints it, which must read back unchanged.

Reading a table drops what looks like a notice or a retweet, and undoes escapes. If somebody typed such a
text, it is printed with an apostrophe in front, as a text that looks like a formula is.
"""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from quoterlib.readers.conversations.parts import Columns, text_column
from quoterlib.readers.conversations.tables.escapes import ESCAPES, suspects_among
from quoterlib.readers.conversations.tables.leftovers import NO_PEOPLE, reason_in_text

MAIN_COLUMNS = ("time", "author", "text")
STRUCTURE_COLUMNS = ("channel", "thread", "id", "reply_to")

_BLOCK = 2000  # rows


def is_our_header(header: Sequence[str]) -> bool:
    present = [name for name in STRUCTURE_COLUMNS if name in header]
    return list(header) == [*MAIN_COLUMNS, *present]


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
    at_risk = {at for at, text in enumerate(texts) if reason_in_text(text) or _looks_guarded(text)}
    at_risk.update(at for at, author in enumerate(authors) if author in NO_PEOPLE)
    suspects = suspects_among(texts)
    for escape in ESCAPES:
        escaped = [at for at in suspects if escape.is_in(texts[at])]
        if escaped and escape.is_real(texts, False):
            at_risk.update(escaped)
    return [f"'{text}" if at in at_risk else text for at, text in enumerate(texts)]


def unguarded(columns: Columns) -> Columns:
    """Without either kind of apostrophe. A text that had the second kind is marked `is_clean`."""
    from quoterlib.storage.tables import from_text_cell  # this needs pandas

    plain = dict(columns)
    for role in columns.keys() & {*MAIN_COLUMNS, *STRUCTURE_COLUMNS}:
        plain[role] = text_column(from_text_cell(cell) if cell[:1] == "'" else cell for cell in columns[role])
    plain["is_clean"] = np.fromiter(map(_looks_guarded, plain["text"]), dtype=bool)
    if not NO_PEOPLE.isdisjoint(plain.get("author", ())):
        rows = zip(plain["author"], plain["text"], strict=True)
        plain["is_clean"] |= [author in NO_PEOPLE and text[:1] == "'" for author, text in rows]
    for at in np.flatnonzero(plain["is_clean"]):
        plain["text"][at] = plain["text"][at][1:]
    return plain


def _looks_guarded(text: str) -> bool:
    if text[:1] != "'":
        return False
    bare = text.lstrip("'")
    return bool(reason_in_text(bare)) or any(escape.is_in(bare) for escape in ESCAPES)
