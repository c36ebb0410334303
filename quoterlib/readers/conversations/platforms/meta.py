"""Messenger's and Instagram's JSON. It has names but no ids, and writes each byte of UTF-8 as a character."""

import re
from collections.abc import Iterator

from quoterlib.errors import warn
from quoterlib.readers.conversations.export import DELETED, NOTICES, Export, Message, dig
from quoterlib.readers.conversations.markup import (
    ungarbled,
)

# These stand where a message's text would, in the account's language. Only the English ones are known here.
NOTICE = re.compile(
    r"Liked a message|Reacted \S+ to your message|You are now connected on Messenger|"
    r"Say hi to your new Facebook friend, .*|The (?:video|audio) (?:chat|call) ended|(?:Video|Audio) "
    r"(?:chat|call) ended"
)
NOTICE_AFTER_NAME = re.compile(
    r"(?:sent (?:an? (?:attachment|photo|video|sticker|GIF|link|voice message|live location)|\d+ photos)|"
    r"liked a message|unsent a message|reacted \S+ to your message|shared a story|"
    r"(?:started|joined|missed) (?:an?|the|your) (?:video |audio )?(?:call|chat)(?: .*)?|"
    r"(?:left|created) the group|added .* to the group|removed .* from the group|named the group .*|"
    r"changed the (?:group (?:photo|name.*)|(?:chat )?theme.*)|set (?:the|your|his|her|their)(?: own)? "
    r"(?:nickname|emoji|quick reaction) .*|pinned a message|created a poll: .*|voted for .* in the poll.*)"
)
NO_ACCOUNT = ("", "facebook user", "instagram user", "instagrammer")


def recognises(file: Export) -> bool:
    keys = file.first_record if file.has_keys("participants", "threadName") else {}
    return "messages" in keys or file.has_keys("messages", "sender_name", "timestamp_ms")


def read(file: Export) -> Iterator[Message]:
    for number, (thread, record) in enumerate(file.json().records_under("messages"), 1):
        names = [dig(each, "name") or each for each in thread.get("participants", ())] if number == 1 else []
        if twice := {name for name in names if names.count(name) > 1 and name.lower() not in NO_ACCOUNT}:
            warn(
                f"Several people are called {ungarbled(min(twice), True)}. The export has no ids, so "
                "they are merged."
            )
        if "senderName" in record:  # an end-to-end encrypted chat, whose export is not garbled
            name, text, time = record["senderName"], dig(record, "text"), record["timestamp"]
        else:
            name, text = (ungarbled(dig(record, key), surely=True) for key in ("sender_name", "content"))
            time = record["timestamp_ms"]
        if name.lower() in NO_ACCOUNT or record.get("is_unsent") or record.get("isUnsent"):
            file.leave_out(DELETED)
        elif (
            "call_duration" in record
            or record.get("type") in ("Call", "Subscribe", "Unsubscribe")
            or is_notice(name, text)
        ):
            file.leave_out(NOTICES)
        else:
            yield Message(number, time, name, text.removesuffix(" (edited)"))


def is_notice(name: str, text: str) -> bool:
    text = text.strip().removesuffix(".")
    for actor in (name, name.partition(" ")[0], "You"):
        if text.startswith(f"{actor} ") and NOTICE_AFTER_NAME.fullmatch(text, len(actor) + 1):
            return True
    return bool(NOTICE.fullmatch(text))
