"""Messenger's and Instagram's JSON. It has names but no ids, and writes each byte of UTF-8 as a character."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from quoterlib.errors import warn
from quoterlib.readers.conversations.export import DELETED, NOTICES, Export, Message, dig
from quoterlib.readers.conversations.markup import ungarbled

# These stand where a message's text would, in the account's language. Only the English ones are known here.
_NOTICE = re.compile(
    "|".join(
        [
            r"Liked a message",
            r"Reacted \S+ to your message",
            r"You are now connected on Messenger",
            r"Say hi to your new Facebook friend, .*",
            r"(?:The video|The audio|Video|Audio) (?:chat|call) ended",
        ]
    )
)
_NOTICE_AFTER_NAME = re.compile(
    "|".join(
        [
            r"sent an? (?:attachment|photo|video|sticker|GIF|link|voice message|live location)",
            r"sent \d+ photos",
            r"(?:liked|unsent|pinned) a message",
            r"reacted \S+ to your message",
            r"shared a story",
            r"(?:started|joined|missed) (?:an?|the|your) (?:video |audio )?(?:call|chat)(?: .*)?",
            r"(?:left|created) the group",
            r"added .* to the group",
            r"removed .* from the group",
            r"named the group .*",
            r"changed the (?:group (?:photo|name.*)|(?:chat )?theme.*)",
            r"set (?:the|your|his|her|their)(?: own)? (?:nickname|emoji|quick reaction) .*",
            r"created a poll: .*",
            r"voted for .* in the poll.*",
        ]
    )
)
NO_ACCOUNT = ("", "facebook user", "instagram user", "instagrammer")


def recognises(file: Export) -> bool:
    is_encrypted_chat = file.has_keys("participants", "threadName") and "messages" in file.first_record
    return is_encrypted_chat or file.has_keys("messages", "sender_name", "timestamp_ms")


def read(file: Export) -> Iterator[Message]:
    found = []
    for number, (chat, record) in enumerate(file.json().records_under("messages"), 1):
        if number == 1:
            _note_namesakes(chat)
        if said := _said(record, file):
            found.append((number, chat, *said))
    # A chat's title stands below its messages, so it is known only now.
    for number, chat, time, name, text in found:
        title = chat.get("threadName") or ungarbled(chat.get("title") or "", surely=True)
        chat_id = (chat.get("thread_path") or "").rpartition("/")[2]
        yield Message(
            number=number, time=time, author=name, text=text, channel=title or chat_id, channel_id=chat_id
        )


def _said(record: dict[str, Any], file: Export) -> tuple[str, str, str] | None:
    """The time, the author and the text, unless the record is left out."""
    if "senderName" in record:  # an end-to-end encrypted chat, whose export is not garbled
        name = record["senderName"]
        text = dig(record, "text")
        time = record["timestamp"]
    else:
        name = ungarbled(dig(record, "sender_name"), surely=True)
        text = ungarbled(dig(record, "content"), surely=True)
        time = record["timestamp_ms"]
    is_event = "call_duration" in record or record.get("type") in ("Call", "Subscribe", "Unsubscribe")
    if name.lower() in NO_ACCOUNT or record.get("is_unsent") or record.get("isUnsent"):
        file.leave_out(DELETED)
    elif is_event or _is_notice(name, text):
        file.leave_out(NOTICES)
    else:
        return time, name, text.removesuffix(" (edited)")
    return None


def _note_namesakes(chat: dict[str, Any]) -> None:
    names = Counter(dig(each, "name") or each for each in chat.get("participants", ()))
    for name, count in names.items():
        if count > 1 and name.lower() not in NO_ACCOUNT:
            shown = ungarbled(name, surely=True)
            warn(f"Several people are called {shown}. The export has no ids, so they are merged.")


def _is_notice(name: str, text: str) -> bool:
    text = text.strip().removesuffix(".")
    for actor in (name, name.partition(" ")[0], "You"):
        if text.startswith(f"{actor} ") and _NOTICE_AFTER_NAME.fullmatch(text, len(actor) + 1):
            return True
    return bool(_NOTICE.fullmatch(text))
