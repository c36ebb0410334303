"""Reddit's comments and submissions, from a dump or from the API."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from quoterlib.conversations.reading.export import (
    DELETED,
    NOTICES,
    QUOTED,
    Export,
    Message,
    Reason,
    dig,
    dropped_message,
)
from quoterlib.conversations.reading.markup import from_markdown, unescaped, without_block_quotes
from quoterlib.errors import warn

MODERATING_BOT = "AutoModerator"
GONE = ("[deleted]", "[removed]", "[ Removed by Reddit ]")
_QUOTED = re.compile(  # it runs on to the next blank line
    r"(?m)^```(?s:.{0,20000}?)^```|(?P<quote>^ {0,3}>(?!!).*(?:\n(?![^\S\n]*$).*)*)"
)
_DIALECT = re.compile(r">!|!<|(?<![\w\\])\^(?=[\w(])")  # a spoiler, and raised text. 2^10 stays two numbers.
_ONLY_ON_REDDIT = {"subreddit", "link_id", "parent_id", "selftext", "permalink"}
_MORE: dict[str, Any] = {}  # stands where the API sent a link to more comments, and not the comments


def recognises(file: Export) -> bool:
    things = (thing for thing in _things([file.first_record]) if thing is not _MORE)
    keys = next(things, {}).keys()
    return {"author", "created_utc"} <= keys and bool({"body", "title"} & keys and _ONLY_ON_REDDIT & keys)


def read(file: Export) -> Iterator[Message]:
    for number, record in enumerate(_posts(file), 1):
        author = dig(record, "author")
        is_comment = "body" in record
        body = record["body"] if is_comment else record.get("selftext")
        is_deleted = not author or author in GONE or (is_comment and body in GONE)
        if is_deleted or author == MODERATING_BOT:
            file.leave_out(DELETED if is_deleted else NOTICES)
            if body not in GONE:
                whole = from_markdown(unescaped(f"{dig(record, 'title')}\n{body or ''}"), _DIALECT)
                yield from dropped_message(number, dig(record, "created_utc"), whole)
        else:
            text, quoted = shown(body, file.drops) if body and body not in GONE else ("", "")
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
                dropped=quoted,
            )


def shown(body: str, drops: Callable[[Reason], bool]) -> tuple[str, str]:
    """Return the author's words, and the quoted blocks that were dropped."""
    text = unescaped(unescaped(body))  # the API escapes the entities of Markdown again
    quoted = ""
    if ">" in text:
        text, quoted = without_block_quotes(text, _QUOTED, partial(drops, QUOTED))
    return from_markdown(text, _DIALECT), quoted and from_markdown(quoted, _DIALECT)


def _posts(file: Export) -> Iterator[dict[str, Any]]:
    has_gaps = False
    for thing in _things(file.json().records()):
        if thing is _MORE:
            has_gaps = True
        else:
            yield thing
    if has_gaps:
        warn(
            "In place of some comments, Reddit sent a link to load more. They are missing, unless you also "
            "give what those links return."
        )


def _things(records: Iterable[Any]) -> Iterator[dict[str, Any]]:
    """The comments and submissions, out of the API's lists and trees."""
    for record in records:
        if loaded := dig(record, "json", "data", "things"):  # what a link to more comments returns
            yield from _things(loaded)
            continue
        if "data" not in record:
            yield record
            continue
        inside = record["data"]
        if isinstance(inside, list):
            yield from _things(each for each in inside if isinstance(each, dict))
        elif record.get("kind") == "Listing":
            yield from _things(inside["children"])
        elif record.get("kind") == "more":
            yield _MORE
        elif record.get("kind") in ("t1", "t3"):
            yield inside
            if inside.get("replies"):
                yield from _things([inside["replies"]])
