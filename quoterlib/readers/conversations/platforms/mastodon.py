"""Mastodon's statuses from the API, and the outbox.json of an account's archive."""

from collections.abc import Iterable, Iterator
from typing import Any

from quoterlib.readers.conversations.export import REPOSTS, Export, Message, dig
from quoterlib.readers.conversations.markup import (
    from_html,
)


def recognises(file: Export) -> bool:
    first = next(_statuses([file.first_record]), {})
    is_status = "content" in first and bool(dig(first, "account", "acct"))
    return is_status or file.has_keys("@context", "orderedItems", "actor", "published")


def read(file: Export) -> Iterator[Message]:
    if file.has_keys("orderedItems"):
        statuses: Iterable[Any] = (_as_status(each) for _, each in file.json().records_under("orderedItems"))
    else:
        statuses = _statuses(file.json().records())
    for number, status in enumerate(statuses, 1):
        if not (status.get("reblog") and file.drops(REPOSTS)):
            said, account = status.get("reblog") or status, status["account"]
            text = f"{dig(said, 'spoiler_text')}\n{from_html(dig(said, 'content'))[0]}".strip()
            for emoji in said.get("emojis") or ():
                text = text.replace(f":{emoji['shortcode']}:", "")
            # Ids differ from server to server, and addresses do not.
            person, id_ = dig(account, "url") or account["acct"], dig(status, "uri") or dig(status, "id")
            yield Message(
                number, status["created_at"], account["acct"], text, person.replace("/users/", "/@"), id_
            )


def _statuses(records: Iterable[Any]) -> Iterator[dict[str, Any]]:
    for record in records:
        lists = [
            record[key]
            for key in ("statuses", "ancestors", "descendants")
            if isinstance(record.get(key), list)
        ]
        yield from (
            (each for listed in lists for each in listed if isinstance(each, dict)) if lists else [record]
        )


def _as_status(activity: dict[str, Any]) -> dict[str, Any]:
    actor, note = activity["actor"], activity.get("object")
    account = {"url": actor, "acct": f"{actor.rpartition('/')[2]}@{actor.split('/')[2]}"}
    status = {
        "account": account,
        "created_at": activity["published"],
        "uri": dig(note, "id") or dig(activity, "id"),
    }
    said = {"content": dig(note, "content"), "spoiler_text": dig(note, "summary")}
    return status | ({"reblog": said} if activity.get("type") == "Announce" else said)
