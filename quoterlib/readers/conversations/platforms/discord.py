"""DiscordChatExporter's JSON."""

import re
from collections.abc import Iterator
from typing import Any

from quoterlib.readers.conversations.export import DELETED, NOTICES, REPOSTS, Export, Message, dig
from quoterlib.readers.conversations.markup import (
    from_markdown,
    with_emoji,
)

SPOKEN = ("Default", "Reply", "0", "19", "20", "23", "ChatInputCommand", "ContextMenuCommand")
DELETED_USER = "456226577798135808"  # Discord gives all deleted accounts this id


def recognises(file: Export) -> bool:
    return file.has_keys("guild", "channel", "messages")


def read(file: Export) -> Iterator[Message]:
    for number, (_, record) in enumerate(file.json().records_under("messages"), 1):
        name, person, text = record["author"]["name"], dig(record, "author", "id"), dig(record, "content")
        if record.get("type", "Default") not in SPOKEN:
            file.leave_out(NOTICES)
        elif person == DELETED_USER or name == "Deleted User":
            file.leave_out(DELETED)
        elif not (record.get("forwardedMessage") and file.drops(REPOSTS)):
            text = text or dig(record, "forwardedMessage", "content")
            yield Message(
                number,
                record["timestamp"],
                name,
                shown(text, record.get("mentions") or []),
                person,
                dig(record, "id"),
            )


def shown(text: str, mentions: list[Any]) -> str:
    """The exporter resolves these itself, unless its markdown option is off."""
    for each in mentions if "<@" in text else ():
        for form in ("<@{}>", "<@!{}>"):
            text = text.replace(form.format(each["id"]), f"@{each['name']}")
    text = re.sub(r"<([@#])[!&]?(\d+)>", r"\1\2", re.sub(r"<a?:\w+:\d+>|<t:\d+(:\w)?>", "", text))
    return from_markdown(with_emoji(text))
