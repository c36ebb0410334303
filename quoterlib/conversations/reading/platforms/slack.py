"""Slack: a workspace's export, pages from its API, and slackdump's files."""

import html
import re
from collections import ChainMap
from collections.abc import Iterable, Iterator, Mapping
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
from quoterlib.conversations.reading.markup import (
    unescaped,
    with_emoji,
    without_block_quotes,
    without_emphasis,
)

SPOKEN = ("", "thread_broadcast", "reply_broadcast", "me_message", "file_share", "bot_message")
_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_LISTS_OF_NAMES = ("users.json", "org_users.json", "channels.json", "groups.json")
_QUOTED = re.compile(r"(?m)```(?s:.{0,20000}?)```|(?P<quote>^(?:&gt;){3}(?s:.*)|(?:^&gt;(?![_=.:\d]).*\n?)+)")
_REFERENCE = re.compile(r"<([^<>]+)>")


def recognises(file: Export) -> bool:
    first = file.first_record
    if first.get("type") != "message":
        first = (first.get("messages") or [{}])[0]
    has_sender = bool({"user", "subtype", "bot_id"} & set(first))
    return first.get("type") == "message" and "ts" in first and has_sender


def read(file: Export) -> Iterator[Message]:
    names = ChainMap(*(file.beside(name, _names_by_id) for name in _LISTS_OF_NAMES))
    # An export has a folder for each channel, with a file for each day.
    folder = file.path.parent.name if _DAY.match(file.path.name) else ""
    for number, (record, listed_channel) in enumerate(_records(file.json().records()), 1):
        person = dig(record, "user") or dig(record, "bot_id") or dig(record, "username")
        subtype = dig(record, "subtype")
        if subtype == "tombstone":
            file.leave_out(DELETED)
        elif subtype not in SPOKEN or person in ("USLACKBOT", ""):
            file.leave_out(NOTICES)
            yield from dropped_message(number, dig(record, "ts"), _shown(dig(record, "text"), names))
        else:
            if record.get("user_profile"):
                names.setdefault(person, _name({}, record["user_profile"]))
            name = names.get(person) or dig(record, "username") or person
            if subtype == "bot_message" and record.get("username"):  # a bridge posts for many people
                name = record["username"]
                person = f"{person} {name}"
            time = record["ts"]
            float(time)  # raises here, where the file is known
            thread = dig(record, "thread_ts")
            text, shared = _whole_text(record, file)
            yield Message(
                number=number,
                time=time,
                author=name,
                text=_shown(text, names),
                person=person,
                channel=listed_channel or folder or _channel_of(record),
                thread=thread,
                id=time,
                reply_to="" if thread == time else thread,
                key=f"{person} {time}",
                dropped=shared and _shown(shared, names),
            )


def _records(values: Iterable[Any], channel: str = "") -> Iterator[tuple[dict[str, Any], str]]:
    """Each message, with the channel that the list around it names."""
    for value in values:
        if "messages" in value:
            yield from _records(value["messages"] or (), dig(value, "name") or dig(value, "channel_id"))
        else:
            yield value, channel
            yield from _records(value.get("slackdump_thread_replies") or (), channel)


def _channel_of(record: dict[str, Any]) -> str:
    channel = dig(record, "channel")
    return str(dig(channel, "name") if isinstance(channel, dict) else channel)


def _names_by_id(users: list[Any]) -> dict[str, str]:
    return {user["id"]: _name(user, user.get("profile")) for user in users}


def _name(user: dict[str, Any], profile: Any) -> str:
    return str(
        dig(profile, "display_name") or dig(profile, "real_name") or dig(user, "name") or dig(profile, "name")
    )


def _whole_text(record: dict[str, Any], file: Export) -> tuple[str, str]:
    """Return the author's words, and the quoted blocks and shared messages that were dropped."""
    text = dig(record, "text") or "\n".join(map(_block_text, record.get("blocks") or ()))
    shared = ""
    if "&gt;" in text:
        text, shared = without_block_quotes(text, _QUOTED, partial(file.drops, QUOTED))
    for attachment in record.get("attachments") or ():
        if attachment.get("is_share"):
            if file.drops(REPOSTS):
                shared += f"\n{dig(attachment, 'text')}"
            else:
                text += f"\n{dig(attachment, 'text')}"
    return text, shared


def _block_text(block: dict[str, Any]) -> str:
    """Return a block, or an element of one, as Slack would have written it in `text`."""
    kind = block.get("type")
    if "elements" in block:
        is_inline = kind in ("rich_text_section", "rich_text_quote", "rich_text_preformatted")
        text = ("" if is_inline else "\n").join(map(_block_text, block["elements"]))
        return re.sub(r"(?m)^", "&gt; ", text) if kind == "rich_text_quote" else text
    if kind in ("text", "plain_text", "link"):
        return html.escape(dig(block, "text") or dig(block, "url"), quote=False)
    if kind in ("section", "header") and block.get("text"):
        return _block_text(block["text"])
    forms = {"mrkdwn": "{text}", "user": "<@{user_id}>", "channel": "<#{channel_id}>", "emoji": ":{name}:"}
    return forms.get(str(kind), "").format_map(block)


def _shown(text: str, names: Mapping[str, str]) -> str:
    def shown_reference(found: re.Match[str]) -> str:
        target, _, label = found[1].partition("|")
        if target.startswith("@"):
            return f"@{names.get(target[1:]) or label or target[1:]}"
        if target.startswith("#"):
            return f"#{label or names.get(target[1:]) or target[1:]}"
        if target.startswith("!"):
            return label or f"@{target[1:]}"
        return label or target.removeprefix("mailto:")

    text = with_emoji(text).replace("```", "")
    text = _REFERENCE.sub(shown_reference, text)
    return unescaped(without_emphasis(text))
