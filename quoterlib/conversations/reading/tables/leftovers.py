"""A table that was converted from an export still holds the platform's notices, reposts and markup."""

import re
from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from quoterlib.arrays import Array
from quoterlib.conversations.reading.export import DELETED, NOTICES, REPOSTS, Reading, Reason
from quoterlib.conversations.reading.markup import without_codes
from quoterlib.conversations.reading.parts import Part, filled, text_column
from quoterlib.conversations.reading.platforms import reddit, twitter
from quoterlib.conversations.reading.platforms.whatsapp_words import DELETED_TEXT, IN_A_TABLE
from quoterlib.conversations.reading.repeated_words import REACTING
from quoterlib.conversations.reading.tables.escapes import ESCAPES, suspects_among
from quoterlib.errors import counted, list_names, warn
from quoterlib.storage.text_files import whole_number

SHORTEST_GLOBAL_ID = 5  # a shorter one may be a seat or a role, which starts again in each conversation

_NOTICE = r"""(?x:
    Liked\ a\ message | Pinned\ a\ message\. | Joined\ the\ server\. | Started\ a\ thread\.
    | <@\w+(?:\|[^>]*)?>\ has\ (?:joined|left)\ the\ (?:channel|group)
)"""
_TEXTS = {
    REPOSTS: f"{twitter.RETWEET.pattern}(?s:.*)",
    DELETED: "|".join([*map(re.escape, reddit.GONE), DELETED_TEXT.pattern]),
    NOTICES: f"{_NOTICE}|(?:{REACTING}) an? (?:image|movie|attachment)|{IN_A_TABLE.pattern}",
}
_NOT_WRITTEN = re.compile("|".join(_TEXTS.values()))
_NOTICE_TYPE = re.compile(
    r"""(?ix)
    service | system(?:_message)? | notification | notice | join | leave | quit
    | (?:channel|group)_(?:join|leave|topic|purpose|name|archive|unarchive) | pinned_item
    | GuildMemberJoin | ChannelPinnedMessage | ThreadCreated | RecipientAdd | RecipientRemove
    """
)
_REPOST_TYPE = re.compile(r"(?i)retweet(?:ed)?|repost(?:ed)?|reblog|boost|forward(?:ed)?")
_GONE_AUTHORS = {*reddit.GONE, "Deleted User", "Deleted User#0000", "Facebook user"}
_NOTICE_AUTHORS = {"group_notification"}
NO_PEOPLE = _GONE_AUTHORS | _NOTICE_AUTHORS
_ROUNDED_ID = re.compile(r"\d[.,]?\d{0,6}E\+\d\d")
# A spreadsheet saves TRUE and FALSE in its own language.
_YES = {"true", "t", "yes", "y", "1", "1.0", "wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar"}
_NO = {
    "", "false", "f", "no", "n", "0", "0.0", "-1", "na", "n/a", "nan", "none", "null", "[]", "{}", "-",
    "falsch", "faux", "falso", "onwaar",
}  # fmt: skip
_NO_VALUE = {"NA", "NaN", "nan", "null", "NULL", "None"}


def without_leftovers(part: Part, reading: Reading) -> Part:
    """A row that is marked `is_clean` has been through this once, and stays as it is."""
    is_clean = part.columns.get("is_clean", np.zeros(len(part), dtype=bool))
    if "subreddit" not in part.columns:
        part = _without_escapes(part, is_clean)
    reasons = _reasons_to_leave_out(part, is_clean, reading.options.keep_reposts)
    reading.left_out.update(reasons[at] for at in sorted(reasons))
    if "subreddit" in part.columns:
        part = _without_quoted_blocks(part, reasons, reading)
    reading.whole_parts.append(part)
    if reasons:
        part = part.take(np.delete(np.arange(len(part)), list(reasons)))
    return _with_keys(_with_people(_with_plain_ids(part)))


def _without_quoted_blocks(part: Part, left_out: Container[int], reading: Reading) -> Part:
    texts = part.columns["text"].copy()
    dropped = filled("", len(part))
    for at, body in enumerate(texts):
        if at not in left_out:
            text, dropped[at] = reddit.shown(body, reading.drops)
            texts[at] = text.strip()
    return part.with_columns(text=texts, dropped=dropped)


def reasons_in_texts(texts: Sequence[str]) -> dict[int, Reason]:
    """For each text that is no message of its row's author, by its place: why not."""
    found = compress(enumerate(texts), map(_NOT_WRITTEN.fullmatch, texts))
    return {
        at: next(reason for reason, pattern in _TEXTS.items() if re.fullmatch(pattern, text))
        for at, text in found
    }


def _reasons_to_leave_out(part: Part, is_clean: Array, keep_reposts: bool) -> dict[int, Reason]:
    """By row. A later rule overrules an earlier one."""
    columns = part.columns
    reasons: dict[int, Reason] = {}

    def mark(role: str, reason: Reason, values: set[str]) -> None:
        if values:
            reasons.update((at, reason) for at, cell in enumerate(columns[role]) if cell in values)

    def values_of(role: str) -> set[str]:
        return set(columns.get(role, ()))

    mark("author", DELETED, _GONE_AUTHORS & values_of("author"))
    mark("author", NOTICES, _NOTICE_AUTHORS & values_of("author"))
    if "subreddit" in columns:
        mark("author", NOTICES, {"AutoModerator"})
    for role in columns:
        kind, _, index = role.partition(" ")
        if index and not keep_reposts:
            mark(role, REPOSTS, _marks_of_reposts(kind, values_of(role)))
        if kind == "type":
            mark(role, NOTICES, set(filter(_NOTICE_TYPE.fullmatch, values_of(role))))
    for at, reason in reasons_in_texts(columns["text"].tolist()).items():
        if not (reason == REPOSTS and keep_reposts):
            reasons[at] = reason
    return {at: reason for at, reason in reasons.items() if not is_clean[at]}


def _marks_of_reposts(kind: str, values: set[str]) -> set[str]:
    if kind == "type":
        return set(filter(_REPOST_TYPE.fullmatch, values))
    marks = {value for value in values if not _is_no(value)}
    unclear = sorted(mark for mark in marks if mark.strip().lower() not in _YES)
    if kind != "is_repost" or not unclear:
        return marks
    is_a_count = all(mark.strip()[0].isdigit() for mark in unclear)
    if not is_a_count:
        warn(
            f"A column seems to mark reposts, but holds {list_names(unclear, 3)}, so it is not used. Write "
            "true or false in it."
        )
    return set()


def _is_no(cell: str) -> bool:
    return cell.strip().lower() in _NO


def _without_escapes(part: Part, is_clean: Array) -> Part:
    texts = part.columns["text"].tolist()
    suspects = [at for at in suspects_among(texts) if not is_clean[at]]
    for escape in ESCAPES:
        escaped = [at for at in suspects if escape.is_in(texts[at])]
        if escaped and escape.is_real(texts, "tweet" in part.columns):
            for at in escaped:
                texts[at] = without_codes(escape.undo(texts[at])).strip()
            warn(f"Escapes such as {escape.example} are undone in {counted(len(escaped), 'message')}.")
    return part.with_columns(text=text_column(texts))


def _with_plain_ids(part: Part) -> Part:
    """Ids as the rows that they name have them."""
    columns = part.columns
    plain = {}
    for role in ("thread", "reply_to"):
        if role in columns:
            cells = columns[role]
            ids = set(columns.get("id", ()))
            spelled = {cell: _plain_id(cell, ids) for cell in set(cells)}
            plain[role] = text_column(map(spelled.__getitem__, cells))
    return part.with_columns(**plain)


def _plain_id(cell: str, ids: set[str]) -> str:
    if cell in ids:
        return cell
    if cell in _NO_VALUE:
        return ""
    # pandas writes ids as floats in a column with gaps, and Reddit names a parent with its kind.
    for spelling in (whole_number(cell), re.sub(r"^t[13]_", "", cell)):
        if spelling and spelling in ids:
            return spelling
    return cell


def _with_people(part: Part) -> Part:
    """Keep the authors' ids only where they tell people apart in every file."""
    columns = dict(part.columns)
    names = columns.get("author", ())
    _note_namesakes(set(zip(columns.get("unused_person", ()), names, strict=False)))
    pairs = set(zip(columns.get("person", ()), names, strict=False))
    ids = {person for person, _ in pairs}
    if any(map(_ROUNDED_ID.fullmatch, ids | set(names))):
        warn(
            "Authors' ids such as 9.06E+17 were rounded by a spreadsheet, which may have merged "
            "people. Use the original export."
        )
        columns.pop("person", None)
    elif any(0 < len(person) < SHORTEST_GLOBAL_ID for person in ids):
        columns["author"] = _names_beside_short_ids(columns["author"], columns.pop("person"))
    elif ids and "is_bot" in columns:  # a bridge posts for many people under one id
        rows = zip(columns["person"], names, columns["is_bot"], strict=True)
        columns["person"] = text_column(
            person if _is_no(is_bot) else f"{person} {name}" for person, name, is_bot in rows
        )
    return replace(part, columns=columns)


def _names_beside_short_ids(names: Array, people: Array) -> Array:
    pairs = {(person, name) for person, name in zip(people, names, strict=True) if not _is_absent(person)}
    are_seats = len({person for person, _ in pairs}) < len(pairs)
    if are_seats:
        _note_namesakes(pairs)
        return names
    shared = _shared_names(pairs)
    rows = zip(names, people, strict=True)
    return text_column(f"{name} ({person})" if name in shared and person else name for name, person in rows)


def _shared_names(ids_and_names: set[tuple[str, str]]) -> set[str]:
    uses = Counter(name for person, name in ids_and_names if not _is_absent(person))
    return {name for name, count in uses.items() if count > 1 and name.strip()}


def _note_namesakes(ids_and_names: set[tuple[str, str]]) -> None:
    if shared := _shared_names(ids_and_names):
        warn(
            f"Several ids have the name {list_names(sorted(shared))}, and count as one. --author can name "
            "the column of ids."
        )


def _is_absent(cell: str) -> bool:
    return not cell or cell in _NO_VALUE


def _with_keys(part: Part) -> Part:
    """Only a row that repeats in full is a copy: ids can start again, or be a thread's."""
    columns = part.columns
    if "id" not in columns:
        return part
    ids = set(columns["id"])
    if len(ids) == len(part) or "" in ids:
        return part
    compared = [columns[role] for role in ("id", "time", "author", "text", "channel") if role in columns]
    keys = text_column(map(repr, zip(*compared, strict=True)))
    return part.with_columns(key=keys) if len(set(keys)) == len(ids) else part
