"""Mastodon's statuses from the API, and the outbox.json of an account's archive."""

from collections.abc import Iterable, Iterator
from typing import Any

from quoterlib.readers.conversations.export import REPOSTS, Export, Message, dig
from quoterlib.readers.conversations.html_text import from_html

Status = dict[str, Any]


def recognises(file: Export) -> bool:
    first = next(_statuses([file.first_record]), {})
    is_status = "content" in first and bool(dig(first, "account", "acct"))
    return is_status or file.has_keys("@context", "orderedItems", "actor", "published")


def read(file: Export) -> Iterator[Message]:
    statuses: Iterable[Status]
    if file.has_keys("orderedItems"):
        statuses = (_as_status(activity) for _, activity in file.json().records_under("orderedItems"))
    else:
        statuses = _statuses(file.json().records())
    for number, status in enumerate(statuses, 1):
        if status.get("reblog") and file.drops(REPOSTS):
            continue
        account = status["account"]
        # Ids differ from server to server, and addresses do not.
        address = dig(account, "url") or account["acct"]
        yield Message(
            number=number,
            time=status["created_at"],
            author=account["acct"],
            text=_text(status.get("reblog") or status),
            person=address.replace("/users/", "/@"),
            thread=dig(status, "conversation"),
            id=dig(status, "id"),
            reply_to=dig(status, "in_reply_to_id"),
            key=dig(status, "uri") or dig(status, "id"),
        )


def _text(status: Status) -> str:
    text = f"{dig(status, 'spoiler_text')}\n{from_html(dig(status, 'content'))}"
    for emoji in status.get("emojis") or ():
        text = text.replace(f":{emoji['shortcode']}:", "")
    return text


def _statuses(records: Iterable[Any]) -> Iterator[Status]:
    for record in records:
        keys = [key for key in ("statuses", "ancestors", "descendants") if isinstance(record.get(key), list)]
        if not keys:
            yield record
        for key in keys:
            yield from (status for status in record[key] if isinstance(status, dict))


def _as_status(activity: dict[str, Any]) -> Status:
    actor = activity["actor"]
    note = activity.get("object")
    server = actor.split("/")[2]
    name = actor.rpartition("/")[2]
    status = {
        "account": {"url": actor, "acct": f"{name}@{server}"},
        "created_at": activity["published"],
        "id": dig(note, "id") or dig(activity, "id"),
        "in_reply_to_id": dig(note, "inReplyTo"),
        "conversation": dig(note, "conversation"),
    }
    said = {"content": dig(note, "content"), "spoiler_text": dig(note, "summary")}
    return status | ({"reblog": said} if activity.get("type") == "Announce" else said)
