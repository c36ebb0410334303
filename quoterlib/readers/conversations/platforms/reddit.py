"""Reddit's comments and submissions, from a dump or from the API."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from quoterlib.readers.conversations.export import DELETED, NOTICES, QUOTED, Export, Message
from quoterlib.readers.conversations.markup import (
    from_markdown,
    unescaped,
)

GONE = ("[deleted]", "[removed]", "[ Removed by Reddit ]")
_QUOTED = re.compile(r"(?m)^ {0,3}>(?!!).*(?:\n(?!\s*$).*)*")  # a quote runs on to the next blank line


def recognises(file: Export) -> bool:
    first = next(_things([file.first_record]), {})
    marks = {"subreddit", "link_id", "parent_id", "selftext", "permalink"}
    return {"author", "created_utc"} <= set(first) and bool(
        {"body", "title"} & set(first) and marks & set(first)
    )


def read(file: Export) -> Iterator[Message]:
    for number, record in enumerate(_things(file.json().records()), 1):
        author, is_comment = record.get("author"), "body" in record
        body = record["body"] if is_comment else record.get("selftext")
        if not author or author in GONE or (is_comment and body in GONE):
            file.leave_out(DELETED)
        elif author == "AutoModerator":
            file.leave_out(NOTICES)
        else:
            text = shown(body, file.drops) if body and body not in GONE else ""
            text = text if is_comment else f"{unescaped(record['title'])}\n{text}".strip()
            id_ = f"{'tc'[is_comment]}{record['id']}" if record.get("id") else ""
            yield Message(number, record["created_utc"], author, text, "", id_)  # a name never changes hands


def shown(body: str, drops: Callable[[str], bool]) -> str:
    text = (
        unescaped(unescaped(body)) if "&" in body else body
    )  # the API escapes the entities of Markdown again
    if ">" in text:
        text = _QUOTED.sub(
            lambda found: "" if drops(QUOTED) else re.sub(r"(?m)^[ >]+", "", found[0]), text
        ).strip()
    return from_markdown(text)


def _things(records: Iterable[Any]) -> Iterator[dict[str, Any]]:
    for record in records:
        if "data" not in record:
            yield record
        elif isinstance(inside := record["data"], list):
            yield from _things(each for each in inside if isinstance(each, dict))
        elif record.get("kind") == "Listing":
            yield from _things(inside["children"])
        elif record.get("kind") in ("t1", "t3"):
            yield inside
            yield from _things([inside["replies"]] if inside.get("replies") else [])
