"""A Slack export: a file for each channel and day, and the names in users.json."""

import re
from collections.abc import Iterator
from typing import Any

from quoterlib.readers.conversations.export import DELETED, NOTICES, REPOSTS, Export, Message, dig
from quoterlib.readers.conversations.markup import (
    unescaped,
    with_emoji,
    without_emphasis,
)

SPOKEN = ("", "thread_broadcast", "reply_broadcast", "me_message", "file_share", "bot_message")


def recognises(file: Export) -> bool:
    first = file.first_record
    first = (first.get("messages") or [{}])[0] if "ok" in first else first  # a page from the API
    return (
        first.get("type") == "message" and "ts" in first and bool({"user", "subtype", "bot_id"} & set(first))
    )


def read(file: Export) -> Iterator[Message]:
    names = file.beside(
        "users.json", lambda users: {each["id"]: _name(each, each.get("profile")) for each in users}
    )
    records = (record for each in file.json().records() for record in each.get("messages", [each]))
    for number, record in enumerate(records, 1):
        person, subtype = dig(record, "user") or dig(record, "bot_id"), dig(record, "subtype")
        if subtype == "tombstone":
            file.leave_out(DELETED)
        elif subtype not in SPOKEN or person == "USLACKBOT":
            file.leave_out(NOTICES)
        else:
            if record.get("user_profile"):
                names.setdefault(person, _name({}, record["user_profile"]))
            text = dig(record, "text")
            for shared in (each for each in record.get("attachments") or () if each.get("is_share")):
                text += "" if file.drops(REPOSTS) else f"\n{dig(shared, 'text')}"
            name = names.get(person) or dig(record, "username") or person
            yield Message(number, record["ts"], name, _shown(text, names), person, f"{person} {record['ts']}")


def _name(user: dict[str, Any], profile: Any) -> str:
    return str(
        dig(profile, "display_name") or dig(profile, "real_name") or dig(user, "name") or dig(profile, "name")
    )


def _shown(text: str, names: dict[str, str]) -> str:
    def linked(found: re.Match[str]) -> str:
        target, _, label = found[1].partition("|")
        if target.startswith("@"):
            return f"@{names.get(target[1:]) or label or target[1:]}"
        if target.startswith("#"):
            return f"#{label or target[1:]}"
        return label or (f"@{target[1:]}" if target.startswith("!") else target.removeprefix("mailto:"))

    text = re.sub(r"(?m)^(?:&gt;){1,3} ?|```", "", with_emoji(text))
    return unescaped(without_emphasis(re.sub(r"<([^<>]+)>", linked, text)))
