"""The utterances.jsonl of a ConvoKit corpus."""

from collections.abc import Iterator
from typing import Any

from quoterlib.conversations.reading.export import DELETED, NOTICES, Export, Message, dig, dropped_message
from quoterlib.conversations.reading.markup import unescaped
from quoterlib.conversations.reading.platforms import reddit

# Each has a second name in older corpora.
_TELLING_KEYS = (("speaker", "user"), ("reply-to", "reply_to"), ("conversation_id", "root"))


def recognises(file: Export) -> bool:
    keys = set(file.first_record)
    return "text" in keys and all(map(keys.intersection, _TELLING_KEYS))


def read(file: Export) -> Iterator[Message]:
    for number, record in enumerate(file.json().records(), 1):
        speaker = record.get("speaker", record.get("user"))
        name = dig(speaker, "id") or speaker or ""
        text = dig(record, "text")
        subreddit = dig(record, "meta", "subreddit")
        thread = dig(record, "conversation_id") or dig(record, "root")
        utterance = dig(record, "id")
        is_submission = subreddit and utterance == thread
        title = file.beside("conversations.json", _titles).get(thread, "") if is_submission else ""
        is_deleted = name in reddit.GONE or (text in reddit.GONE and not title)
        if is_deleted or (subreddit and name == reddit.MODERATING_BOT):
            file.leave_out(DELETED if is_deleted else NOTICES)
            yield from dropped_message(number, dig(record, "timestamp"), f"{title}\n{text}")
            continue
        shown = text
        quoted = ""
        if subreddit:
            body, quoted = ("", "") if text in reddit.GONE else reddit.shown(text, file.drops)
            shown = f"{unescaped(title)}\n{body}"
        yield Message(
            number=number,
            time=dig(record, "timestamp"),
            author=name,
            text=shown,
            channel=subreddit,
            thread=thread,
            id=utterance,
            reply_to=dig(record, "reply-to") or dig(record, "reply_to"),
            # Each corpus numbers its utterances in its own way, so an id alone is no key.
            key=f"{thread} {utterance} {name} {text}" if utterance else "",
            dropped=quoted,
        )


def _titles(records: list[Any]) -> dict[str, str]:
    """A corpus from Reddit keeps each submission's title apart. It may stand under `meta`, or not."""
    conversations = records[0] if records else {}
    return {
        thread: dig(facts, "meta", "title") or dig(facts, "title") for thread, facts in conversations.items()
    }
