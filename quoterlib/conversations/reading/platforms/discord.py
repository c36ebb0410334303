"""Discord: DiscordChatExporter's JSON, and lists of messages from the API."""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any

from quoterlib.conversations.reading.export import (
    DELETED,
    NOTICES,
    QUOTED,
    REPOSTS,
    Export,
    Message,
    dig,
    dropped_message,
)
from quoterlib.conversations.reading.markup import from_markdown, with_emoji, without_block_quotes

SPOKEN = ("Default", "Reply", "0", "19", "20", "23", "ChatInputCommand", "ContextMenuCommand")
DELETED_USER = "456226577798135808"  # Discord gives all deleted accounts this id
_EMOJI_OR_TIME = re.compile(r"<a?:\w+:\d+>|<t:\d+(:\w)?>")
# The exporter writes a server's own emoji by name. Unlike a standard one's, that name may have capitals.
_EMOJI_NAMES = re.compile(r"(?<![\w/:])(?::\w{2,32}:)+(?![\w/:])")
_NAME_WITH_CAPITAL = re.compile(r":(?=\w*[A-Z])\w+:")
_SMALL_PRINT = re.compile(r"(?m)^-# ")
_QUOTED = re.compile(r"(?m)```(?s:.{0,20000}?)```|(?P<quote>^>>> (?s:.*)|(?:^> .*\n?)+)")
_REFERENCE = re.compile(r"<([@#])[!&]?(\d+)>")


def recognises(file: Export) -> bool:
    return _is_exporters(file) or _is_from_api(file.first_record)


def _is_exporters(file: Export) -> bool:
    return file.has_keys("guild", "channel", "messages")


def _is_from_api(record: dict[str, Any]) -> bool:
    keys = {"channel_id", "content", "timestamp", "type"}
    return keys <= record.keys() and bool(dig(record, "author", "username"))


def read(file: Export) -> Iterator[Message]:
    if _is_exporters(file):
        records = file.json().records_under("messages")
    else:
        records = (({}, _as_exported(record)) for record in file.json().records())
    for number, (export, record) in enumerate(records, 1):
        name = record["author"]["name"]
        person = dig(record, "author", "id")
        text = dig(record, "content") or dig(record, "forwardedMessage", "content")
        if record.get("type", "Default") not in SPOKEN:
            file.leave_out(NOTICES)
        elif person == DELETED_USER or name == "Deleted User":
            file.leave_out(DELETED)
            yield from dropped_message(number, dig(record, "timestamp"), shown(text, []))
        elif record.get("forwardedMessage") and file.drops(REPOSTS):
            forwarded = dig(record, "forwardedMessage", "content") or text
            yield from dropped_message(number, dig(record, "timestamp"), shown(forwarded, []))
        else:
            channel = export.get("channel") or record.get("channel")
            is_thread = "Thread" in dig(channel, "type")
            # A forward refers to its original, but does not answer it.
            answered = "" if record.get("forwardedMessage") else dig(record, "reference", "messageId")
            text, quoted = without_block_quotes(text, _QUOTED, partial(file.drops, QUOTED))
            yield Message(
                number=number,
                time=record["timestamp"],
                author=name,
                text=shown(text, record.get("mentions") or []),
                # A webhook posts for many people under one id.
                person=f"{person} {name}" if dig(record, "author", "isBot") else person,
                channel=dig(channel, "category" if is_thread else "name"),
                channel_id=dig(channel, "categoryId" if is_thread else "id"),
                thread=dig(channel, "id") if is_thread else "",
                id=dig(record, "id"),
                reply_to=answered,
                key=dig(record, "id"),
                dropped=quoted and shown(quoted, []),
            )


def _as_exported(record: dict[str, Any]) -> dict[str, Any]:
    def user(account: dict[str, Any]) -> dict[str, Any]:
        return {"id": account.get("id"), "name": account["username"], "isBot": account.get("bot")}

    forwarded = record.get("message_snapshots") or [{}]
    return record | {
        "author": user(record["author"]),
        "mentions": list(map(user, record.get("mentions") or ())),
        "channel": {"name": record["channel_id"]},
        "reference": {"messageId": dig(record, "message_reference", "message_id")},
        "forwardedMessage": forwarded[0].get("message"),
    }


def shown(text: str, mentions: list[Any]) -> str:
    """The exporter resolves these itself, unless its markdown option is off."""
    if "<" in text:
        for user in mentions:
            for form in ("<@{}>", "<@!{}>"):
                text = text.replace(form.format(user["id"]), f"@{user['name']}")
        text = _REFERENCE.sub(r"\1\2", _EMOJI_OR_TIME.sub("", text))
    text = _EMOJI_NAMES.sub(lambda names: _NAME_WITH_CAPITAL.sub("", names[0]), text)
    return from_markdown(with_emoji(text), _SMALL_PRINT)
