"""Mastodon's statuses from the API, and the outbox.json of an account's archive."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from quoterlib.conversations.reading.export import REPOSTS, Export, Message, dig, dropped_message
from quoterlib.conversations.reading.html_text import from_html

# The link to a quoted post, for programs that cannot show the post itself. Mastodon hides it.
_LINK_TO_QUOTED = re.compile(r'(?s)<(p|span) class="quote-inline">.{0,2000}?</a>\s*</\1>')
_NAME_IN_ADDRESS = re.compile(r"https?://[^/]+/@([^/@]+)/")

Status = dict[str, Any]


def recognises(file: Export) -> bool:
    first = next(_statuses([file.first_record]), {})
    is_status = "content" in first and bool(dig(first, "account", "acct"))
    return is_status or file.has_keys("@context", "orderedItems", "actor", "published")


def read(file: Export) -> Iterator[Message]:
    is_archive = file.has_keys("orderedItems")
    statuses = _archived_statuses(file) if is_archive else _statuses(file.json().records())
    for number, status in enumerate(statuses, 1):
        if status.get("reblog") and file.drops(REPOSTS):
            yield from dropped_message(number, dig(status, "created_at"), _text(status["reblog"]))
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
    content = _LINK_TO_QUOTED.sub("", dig(status, "content"))
    text = f"{dig(status, 'spoiler_text')}\n{from_html(content)}"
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


def _archived_statuses(file: Export) -> Iterator[Status]:
    accounts = {}
    for _, activity in file.json().records_under("orderedItems"):
        actor = activity["actor"]
        if actor not in accounts:
            accounts[actor] = _account(actor, file)
        yield _as_status(activity, accounts[actor])


def _account(actor: str, file: Export) -> dict[str, str]:
    """A newer account's actor ends in a number. Its name is then only in the addresses of its posts."""
    server = actor.split("/")[2]
    name = actor.rpartition("/")[2]
    if name.isdigit():
        for _, activity in file.json(quietly=True).records_under("orderedItems"):
            is_own_post = activity["actor"] == actor and activity.get("type") == "Create"
            address = _NAME_IN_ADDRESS.match(dig(activity, "object", "url")) if is_own_post else None
            if address:
                return {"url": address[0].removesuffix("/"), "acct": f"{address[1]}@{server}"}
    return {"url": actor, "acct": f"{name}@{server}"}


def _as_status(activity: dict[str, Any], account: dict[str, str]) -> Status:
    note = activity.get("object")
    status = {
        "account": account,
        "created_at": activity["published"],
        "id": dig(note, "id") or dig(activity, "id"),
        "in_reply_to_id": dig(note, "inReplyTo"),
        "conversation": dig(note, "conversation"),
    }
    emojis = [
        {"shortcode": tag["name"].strip(":")} for tag in dig(note, "tag") if dig(tag, "type") == "Emoji"
    ]
    said = {"content": dig(note, "content"), "spoiler_text": dig(note, "summary"), "emojis": emojis}
    return status | ({"reblog": said} if activity.get("type") == "Announce" else said)
