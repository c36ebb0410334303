"""Messenger's and Instagram's JSON. It has names but no ids, and writes each byte of UTF-8 as a character."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from quoterlib.conversations.reading.export import DELETED, NOTICES, Export, Message, dig, dropped_message
from quoterlib.conversations.reading.markup import ungarbled
from quoterlib.errors import list_names, warn

# These stand where a message's text would, in the account's language. Only the English ones are known here.
_NOTICE = re.compile(
    "|".join(
        [
            r"Liked a message",
            r"Reacted \S+ to your message",
            r"This poll is no longer available",
            r"You are now connected on Messenger",
            r"Say hi to your new Facebook friend, .*",
            r"(?:The video|The audio|Video|Audio) (?:chat|call) ended",
        ]
    )
)
_NOTICE_AFTER_NAME = re.compile(
    "|".join(
        [
            r"sent an? (?:attachment|photo|video|sticker|GIF|(?:event )?link|voice message|live location)",
            r"sent \d+ photos",
            r"(?:liked|unsent|pinned) a message",
            r"reacted \S+ to your message",
            r"shared a story",
            r"(?:started|joined|missed) (?:an?|the|your) (?:video |audio )?(?:call|chat)(?: .*)?",
            r"(?:left|created) the group",
            r"added .* to the group",
            r"removed .* from the group",
            r"(?:added|removed) .* as a group admin",
            r"turned (?:on|off) member approval\b.*",
            r"added to a collection: .*",
            r"named the group .*",
            r"changed the (?:group (?:photo|name.*)|(?:chat )?theme.*)",
            r"set (?:the|your|his|her|their)(?: own)? (?:nickname|emoji|quick reaction) .*",
            r"created a poll: .*",
            r"voted for .* in the poll.*",
        ]
    )
)
# A notice may call its sender by a nickname or a username. These are the ones that give such a name away.
_NOTICE_WITH_ALIAS = re.compile(
    r"""(?x)
    (?P<alias> [^\n]{1,60}? ) [ ]
    (?: sent[ ]an[ ]attachment\. | started[ ](?: an[ ]audio[ ]call | a[ ]video[ ]chat )\.?
      | liked[ ]a[ ]message | reacted[ ]\S+[ ]to[ ]your[ ]message
      | joined[ ]the[ ](?: call | video[ ]chat )\. | changed[ ]the[ ]group[ ]photo\. )
    """
)
_NO_ALIAS = re.compile(r"(?i)\b(?:i|we|he|she|they|who|somebody|someone|just)\b")
_OFTEN = 3
NO_ACCOUNT = ("", "facebook user", "instagram user", "instagrammer")


class _Said(NamedTuple):
    number: int
    chat: dict[str, Any]
    time: str
    name: str
    text: str
    is_share: bool


def recognises(file: Export) -> bool:
    is_encrypted_chat = file.has_keys("participants", "threadName") and "messages" in file.first_record
    return is_encrypted_chat or file.has_keys("messages", "sender_name", "timestamp_ms")


def read(file: Export) -> Iterator[Message]:
    found = []
    for number, (chat, record) in enumerate(file.json().records_under("messages"), 1):
        if number == 1:
            _note_namesakes(chat)
        said = _said(number, chat, record, file)
        if said and said.name.lower() in NO_ACCOUNT:
            file.leave_out(DELETED)
            yield from dropped_message(number, said.time, said.text)
        elif said:
            found.append(said)
    aliases = _aliases(found)
    typed = [said for said in found if not _is_notice(said, aliases[said.name])]
    file.leave_out(NOTICES, len(found) - len(typed))
    _note_unknown_notices(typed)
    # A chat's title stands below its messages, so it is known only now.
    for number, chat, time, name, text, _ in typed:
        title = chat.get("threadName") or ungarbled(chat.get("title") or "", surely=True)
        chat_id = (chat.get("thread_path") or "").rpartition("/")[2]
        yield Message(
            number=number, time=time, author=name, text=text, channel=title or chat_id, channel_id=chat_id
        )


def _said(number: int, chat: dict[str, Any], record: dict[str, Any], file: Export) -> _Said | None:
    """Nothing, if the record's own marks show that it is to be left out."""
    if "senderName" in record:  # an end-to-end encrypted chat, whose export is not garbled
        name = record["senderName"]
        text = dig(record, "text")
        time = record["timestamp"]
    else:
        name = ungarbled(dig(record, "sender_name"), surely=True)
        text = ungarbled(dig(record, "content"), surely=True)
        time = record["timestamp_ms"]
    is_event = "call_duration" in record or record.get("type") in ("Call", "Subscribe", "Unsubscribe")
    if record.get("is_unsent") or record.get("isUnsent"):
        file.leave_out(DELETED)
    elif is_event:
        file.leave_out(NOTICES)
    else:
        is_share = "share" in record or record.get("type") == "Share"
        text = text.removesuffix(" (edited)")
        return _Said(number=number, chat=chat, time=time, name=name, text=text, is_share=is_share)
    return None


def _note_namesakes(chat: dict[str, Any]) -> None:
    names = Counter(dig(each, "name") or each for each in chat.get("participants", ()))
    for name, count in names.items():
        if count > 1 and name.lower() not in NO_ACCOUNT:
            shown = ungarbled(name, surely=True)
            warn(f"Several people are called {shown}. The export has no ids, so they are merged.")


def _own_names(name: str) -> tuple[str, str]:
    return name, name.partition(" ")[0]


def _aliases(found: list[_Said]) -> defaultdict[str, set[str]]:
    """What notices call each sender. Somebody may type such a sentence once, so that alone shows nothing."""
    aliases = defaultdict(set)
    seen = set()
    for said in found:
        notice = _NOTICE_WITH_ALIAS.fullmatch(said.text.strip())
        if notice and not _NO_ALIAS.search(notice["alias"]):
            use = (said.name, notice["alias"])
            if said.is_share or use in seen:
                aliases[said.name].add(notice["alias"])
            seen.add(use)
    return aliases


def _note_unknown_notices(typed: list[_Said]) -> None:
    """In any language, notices recur, and name their sender or stand in for something that was shared."""
    suspects: Counter[str] = Counter()
    for said in typed:
        openings = tuple(f"{name} " for name in _own_names(said.name))
        is_sentence = said.text.count(" ") >= 2 and "://" not in said.text
        if is_sentence and (said.is_share or said.text.startswith(openings)):
            suspects[said.text] += 1
    recurring = [f"'{text[:60]}' ({count:,})" for text, count in suspects.most_common() if count >= _OFTEN]
    if recurring:
        examples = list_names(recurring, 3)
        warn(
            f"Some messages look like notices, but count as their sender's words, such as {examples}. Only "
            "English notices are known, so set the account's language to English before the download."
        )


def _is_notice(said: _Said, aliases: set[str]) -> bool:
    text = said.text.strip().removesuffix(".")
    for actor in (*_own_names(said.name), "You", *aliases):
        if text.startswith(f"{actor} ") and _NOTICE_AFTER_NAME.fullmatch(text, len(actor) + 1):
            return True
    return bool(_NOTICE.fullmatch(text))
