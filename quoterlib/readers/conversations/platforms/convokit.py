"""The utterances.jsonl of a ConvoKit corpus."""

from collections.abc import Iterator

from quoterlib.readers.conversations.export import DELETED, Export, Message, dig
from quoterlib.readers.conversations.platforms import reddit


def recognises(file: Export) -> bool:
    keys = set(file.first_record)
    return "text" in keys and all(
        map(keys.intersection, (("speaker", "user"), ("reply-to", "reply_to"), ("conversation_id", "root")))
    )


def read(file: Export) -> Iterator[Message]:
    for number, record in enumerate(file.json().records(), 1):
        speaker, text = record.get("speaker", record.get("user")), dig(record, "text")
        speaker = dig(speaker, "id") or speaker or ""
        if speaker in reddit.GONE or text in reddit.GONE:
            file.leave_out(DELETED)
        else:
            text = reddit.shown(text, file.drops) if dig(record, "meta", "subreddit") else text
            part = dig(record, "conversation_id") or dig(record, "root")
            yield Message(
                number,
                dig(record, "timestamp"),
                speaker,
                text,
                "",
                f"{part} {record['id']}" if "id" in record else "",
                part,
            )
