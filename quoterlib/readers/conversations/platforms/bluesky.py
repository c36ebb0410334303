"""Bluesky's feeds, searches and threads from the API, and events from Jetstream."""

from collections.abc import Iterable, Iterator
from typing import Any

from quoterlib.readers.conversations.export import DELETED, NOTICES, REPOSTS, Export, Message, dig


def recognises(file: Export) -> bool:
    is_view = file.has_keys("did", "handle", "record", "text") and (
        "at://" in file.head or "did:" in file.head
    )
    return is_view or (file.has_keys("did", "commit", "collection") and "app.bsky." in file.head)


def read(file: Export) -> Iterator[Message]:
    for number, item in enumerate(_items(file.json().records()), 1):
        post, reposter = item.get("post", item), dig(item, "reason", "by")
        if "did" in item:  # from Jetstream
            commit = dig(item, "commit")
            if dig(commit, "collection") != "app.bsky.feed.post" or not dig(commit, "record"):
                file.leave_out(NOTICES)
                continue
            post = {
                "author": item,
                "record": commit["record"],
                "uri": f"at://{item['did']}/app.bsky.feed.post/{commit['rkey']}",
            }
        if "record" not in post:
            file.leave_out(DELETED)
        elif not (reposter and file.drops(REPOSTS)):
            record, author = post["record"], reposter or post["author"]
            time = (
                dig(item, "reason", "indexedAt")
                if reposter
                else dig(record, "createdAt") or dig(record, "created_at")
            )
            name = author["did"] if author.get("handle") in (None, "handle.invalid") else author["handle"]
            yield Message(
                number,
                time,
                name,
                _with_whole_links(record),
                author["did"],
                f"{author['did']} {dig(post, 'uri')}",
            )


def _items(records: Iterable[Any]) -> Iterator[dict[str, Any]]:
    for record in records:
        if not {"feed", "posts", "thread"} & set(record):
            yield record
        for key in ("feed", "posts", "thread", "parent", "replies"):
            if inside := record.get(key):
                yield from _items(inside if isinstance(inside, list) else [inside])


def _with_whole_links(record: dict[str, Any]) -> str:
    """The text holds a link's shortened label, and a facet holds its bytes and its address."""
    text = dig(record, "text").encode(errors="replace")
    links = [
        (int(facet["index"]["byteStart"]), int(facet["index"]["byteEnd"]), feature["uri"])
        for facet in record.get("facets") or ()
        for feature in facet["features"]
        if "uri" in feature and "byteStart" in facet["index"]
    ]
    for start, end, address in sorted(links, reverse=True):
        if text[start:end].rstrip(b".").decode(errors="replace") in address:
            text = text[:start] + address.encode() + text[end:]
    return str(text.decode(errors="replace"))
