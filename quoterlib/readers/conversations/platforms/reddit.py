"""Reddit's comments and submissions, from a dump or from the API."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from quoterlib.readers.conversations.export import DELETED, NOTICES, QUOTED, Export, Message, Reason, dig
from quoterlib.readers.conversations.markup import from_markdown, unescaped

GONE = ("[deleted]", "[removed]", "[ Removed by Reddit ]")
_QUOTED = re.compile(r"(?m)^ {0,3}>(?!!).*(?:\n(?![^\S\n]*$).*)*")  # it runs on to the next blank line
_QUOTE_MARKS = re.compile(r"(?m)^[ >]+")
_ONLY_ON_REDDIT = {"subreddit", "link_id", "parent_id", "selftext", "permalink"}


def recognises(file: Export) -> bool:
    keys = next(_things([file.first_record]), {}).keys()
    return {"author", "created_utc"} <= keys and bool({"body", "title"} & keys and _ONLY_ON_REDDIT & keys)


def read(file: Export) -> Iterator[Message]:
    for number, record in enumerate(_things(file.json().records()), 1):
        author = record.get("author")
        is_comment = "body" in record
        body = record["body"] if is_comment else record.get("selftext")
        if not author or author in GONE or (is_comment and body in GONE):
            file.leave_out(DELETED)
        elif author == "AutoModerator":
            file.leave_out(NOTICES)
        else:
            text = shown(body, file.drops) if body and body not in GONE else ""
            kind = "t1" if is_comment else "t3"  # as Reddit's own references name it
            full_id = f"{kind}_{record['id']}" if record.get("id") else ""
            yield Message(
                number=number,
                time=record["created_utc"],
                author=author,  # a name never changes hands, so it needs no id
                text=text if is_comment else f"{unescaped(record['title'])}\n{text}",
                channel=dig(record, "subreddit"),
                thread=dig(record, "link_id") if is_comment else full_id,
                id=full_id,
                reply_to=dig(record, "parent_id"),
                key=full_id,
            )


def shown(body: str, drops: Callable[[Reason], bool]) -> str:
    def quoted_text(block: re.Match[str]) -> str:
        return "" if drops(QUOTED) else _QUOTE_MARKS.sub("", block[0])

    text = unescaped(unescaped(body))  # the API escapes the entities of Markdown again
    if ">" in text:
        text = _QUOTED.sub(quoted_text, text).strip()
    return from_markdown(text)


def _things(records: Iterable[Any]) -> Iterator[dict[str, Any]]:
    """The comments and submissions, out of the API's lists and trees."""
    for record in records:
        if "data" not in record:
            yield record
            continue
        inside = record["data"]
        if isinstance(inside, list):
            yield from _things(each for each in inside if isinstance(each, dict))
        elif record.get("kind") == "Listing":
            yield from _things(inside["children"])
        elif record.get("kind") in ("t1", "t3"):
            yield inside
            if inside.get("replies"):
                yield from _things([inside["replies"]])
