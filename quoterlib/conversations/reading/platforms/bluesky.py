"""Bluesky's feeds, searches and threads from the API, and events from Jetstream."""

from collections.abc import Iterable, Iterator
from typing import Any

from quoterlib.conversations.reading.export import (
    DELETED,
    NOTICES,
    REPOSTS,
    Export,
    Message,
    dig,
    dropped_message,
)

Post = dict[str, Any]


def recognises(file: Export) -> bool:
    has_addresses = "at://" in file.head or "did:" in file.head
    is_view = has_addresses and file.has_keys("did", "handle", "record", "text")
    is_jetstream = "app.bsky." in file.head and file.has_keys("did", "commit", "collection")
    return is_view or is_jetstream


def read(file: Export) -> Iterator[Message]:
    for number, item in enumerate(_items(file.json().records()), 1):
        post = _post_of_event(item) if "did" in item else item.get("post", item)
        reposter = dig(item, "reason", "by")
        if post is None:
            file.leave_out(NOTICES)
        elif "record" not in post:
            file.leave_out(DELETED)
        elif not reposter:
            yield _message(number, post)
        elif file.drops(REPOSTS):
            yield from dropped_message(
                number, dig(item, "reason", "indexedAt"), _with_whole_links(post["record"])
            )
        else:
            repost = {"author": reposter, "record": post["record"]}
            yield _message(number, repost)._replace(
                time=dig(item, "reason", "indexedAt"),
                thread="",
                reply_to="",
                key=f"{reposter['did']} {dig(post, 'uri')}",
            )


def _items(records: Iterable[Any]) -> Iterator[dict[str, Any]]:
    for record in records:
        if not {"feed", "posts", "thread"} & set(record):
            yield record
        for key in ("feed", "posts", "thread", "parent", "replies"):
            if inside := record.get(key):
                yield from _items(inside if isinstance(inside, list) else [inside])


def _post_of_event(event: dict[str, Any]) -> Post | None:
    """None for a like, a follow or a deletion."""
    commit = dig(event, "commit")
    if dig(commit, "collection") != "app.bsky.feed.post" or not dig(commit, "record"):
        return None
    address = f"at://{event['did']}/app.bsky.feed.post/{commit['rkey']}"
    return {"author": event, "record": commit["record"], "uri": address}


def _message(number: int, post: Post) -> Message:
    record = post["record"]
    author = post["author"]
    has_handle = author.get("handle") not in (None, "handle.invalid")
    return Message(
        number=number,
        time=dig(record, "createdAt") or dig(record, "created_at"),
        author=author["handle"] if has_handle else author["did"],
        text=_with_whole_links(record),
        person=author["did"],
        thread=dig(record, "reply", "root", "uri") or dig(post, "uri"),
        id=dig(post, "uri"),
        reply_to=dig(record, "reply", "parent", "uri"),
        key=dig(post, "uri") and f"{author['did']} {post['uri']}",
    )


def _with_whole_links(record: dict[str, Any]) -> str:
    """The text holds a link's shortened label, and a facet holds its bytes and its address."""
    text: bytes = dig(record, "text").encode(errors="replace")
    links = []
    for facet in record.get("facets") or ():
        place = facet["index"]
        for feature in facet["features"]:
            if "uri" in feature and "byteStart" in place:
                links.append((int(place["byteStart"]), int(place["byteEnd"]), feature["uri"]))
    for start, end, address in sorted(links, reverse=True):
        label = text[start:end].rstrip(b".").decode(errors="replace")
        if label in address:
            text = text[:start] + address.encode() + text[end:]
    return text.decode(errors="replace")
