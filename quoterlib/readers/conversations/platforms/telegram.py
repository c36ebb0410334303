"""Telegram Desktop's JSON, of one chat or of a whole account."""

from collections.abc import Iterator

from quoterlib.readers.conversations.export import DELETED, NOTICES, REPOSTS, Export, Message


def recognises(file: Export) -> bool:
    is_account = file.has_keys("about") and file.has_keys("chats", anywhere=True)
    return (is_account or file.has_keys("messages", "type", "date")) and file.has_keys(
        "from_id", "from", anywhere=True
    )


def read(file: Export) -> Iterator[Message]:
    records = file.json().records_under("messages", through=("chats", "left_chats", "list"))
    for number, (chat, record) in enumerate(records, 1):
        if record.get("type", "message") != "message":
            file.leave_out(NOTICES)
        elif record.get("from") is None:
            file.leave_out(DELETED)
        elif not (("forwarded_from" in record or "saved_from" in record) and file.drops(REPOSTS)):
            text = record.get("text", "")
            if isinstance(text, list):
                text = "".join(part if isinstance(part, str) else part["text"] for part in text)
            # `date` is the exporting computer's local time, and all that exports before 2022 have.
            time, chat_id = record.get("date_unixtime") or record["date"], chat.get("id", chat.get("name"))
            yield Message(
                number, time, record["from"], text, record.get("from_id", ""), f"{chat_id} {record['id']}"
            )
