"""The utterances.jsonl of a ConvoKit corpus."""

from collections.abc import Iterator

from quoterlib.readers.conversations.export import DELETED, Export, Message, dig
from quoterlib.readers.conversations.platforms import reddit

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
        if name in reddit.GONE or text in reddit.GONE:
            file.leave_out(DELETED)
            continue
        subreddit = dig(record, "meta", "subreddit")
        thread = dig(record, "conversation_id") or dig(record, "root")
        utterance = dig(record, "id")
        yield Message(
            number=number,
            time=dig(record, "timestamp"),
            author=name,
            text=reddit.shown(text, file.drops) if subreddit else text,
            channel=subreddit,
            thread=thread,
            id=utterance,
            reply_to=dig(record, "reply-to") or dig(record, "reply_to"),
            # Each corpus numbers its utterances in its own way, so an id alone is no key.
            key=f"{thread} {utterance} {name} {text}" if utterance else "",
        )
