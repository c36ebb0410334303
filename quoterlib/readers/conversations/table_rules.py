"""A table that was converted from an export still holds the platform's notices, reposts and markup."""

import re
from collections import Counter

from quoterlib.errors import list_names, warn
from quoterlib.readers.conversations.export import DELETED, NOTICES, REPOSTS, Reading
from quoterlib.readers.conversations.markup import unescaped
from quoterlib.readers.conversations.messages import MessageColumns
from quoterlib.readers.conversations.platforms import reddit, twitter, whatsapp

SHORTEST_GLOBAL_ID = 5  # a shorter one may be a seat or a role, which starts again in each conversation
_SUSPECT = re.compile(
    r"[<\[\u200e]|RT @|Liked a message$|[^\n]{0,45}(?:omitted|call|encrypted\..*|delet|lösch|elimin|"
    r"supprim|apag|verwijd)"
)
_ESCAPED = re.compile(r"&(?:amp|lt|gt|quot|#\d+);")


def tidied(messages: MessageColumns, reading: Reading) -> MessageColumns:
    authors, texts, reasons = messages.columns["author"], messages.columns["text"], dict[int, str]()
    for at in (at for at, text in enumerate(texts) if _SUSPECT.match(text)):
        if twitter.RETWEET.match(texts[at]) and reading.drops(REPOSTS):
            reasons[at] = ""
        elif reason := DELETED if texts[at] in reddit.GONE else whatsapp.reason_to_leave_out(texts[at]):
            reasons[at] = reason
        elif texts[at] == "Liked a message":
            reasons[at] = NOTICES
    if gone := {*reddit.GONE, "Deleted User", "Deleted User#0000", "Facebook user"} & set(authors):
        reasons = {at: DELETED for at, name in enumerate(authors) if name in gone} | reasons
    reading.left_out.update(filter(None, reasons.values()))
    if reasons:
        messages = messages.only([at not in reasons for at in range(len(texts))])
    columns = messages.columns
    if "subreddit" in columns:
        columns["text"] = [reddit.shown(text, reading.drops) for text in columns["text"]]
    elif escaped := sum(1 for text in columns["text"] if "&" in text and _ESCAPED.search(text)):
        # In a text that is really escaped, no bare ampersand is left. Otherwise somebody typed these.
        is_typed = any("&" in _ESCAPED.sub("", text) for text in columns["text"] if "&" in text)
        if "tweet" in columns or not is_typed:
            columns["text"] = list(map(unescaped, columns["text"]))
            warn(f"{escaped:,} message(s) hold entities such as &amp;, which are read as their characters.")
    _check_ids(columns)
    return messages


def _check_ids(columns: dict[str, list[str]]) -> None:
    people = set(zip(columns.get("person", ()), columns["author"], strict=False))
    if any(
        re.fullmatch(r"\d[.,]?\d{0,6}E\+\d\d", name)
        for name in {*columns["author"], *(id_ for id_, _ in people)}
    ):
        warn(
            "Authors' ids such as 9.06E+17 were rounded by a spreadsheet, which may have merged "
            "people. Use the original export."
        )
        columns.pop("person", None)
    elif any(0 < len(id_) < SHORTEST_GLOBAL_ID for id_, _ in people):
        del columns["person"]
        if shared := [name for name, count in Counter(name for _, name in people).items() if count > 1]:
            warn(
                f"Several ids have the name {list_names(sorted(shared))}, and count as one. --author "
                "can name the column of ids."
            )
    if "id" in columns:  # only a row that repeats in full is a copy: ids can start again, or be a thread's
        ids = columns.pop("id")
        if len(distinct := set(ids)) < len(ids):
            rows = list(
                map(repr, zip(ids, columns.get("time", ids), columns["author"], columns["text"], strict=True))
            )
            if len(set(rows)) == len(distinct) and "" not in distinct:
                columns["id"] = rows
