"""Telegram Desktop's JSON, of one chat or of a whole account."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

from quoterlib.errors import counted, warn
from quoterlib.readers.conversations.export import DELETED, NOTICES, REPOSTS, Export, Message


def recognises(file: Export) -> bool:
    is_account = file.has_keys("about") and file.has_keys("chats", anywhere=True)
    is_chat = file.has_keys("messages", "type", "date")
    return (is_account or is_chat) and file.has_keys("from_id", "from", anywhere=True)


def read(file: Export) -> Iterator[Message]:
    """`date` is the exporting computer's local time, and all that exports before 2022 have."""
    has_seconds = file.has_keys("date_unixtime", anywhere=True)
    last_dated = None  # the latest record that has both kinds of time
    inferred = 0
    for number, (chat, record) in enumerate(_records(file), 1):
        if record.get("date_unixtime"):
            last_dated = record
        if record.get("type", "message") != "message":
            file.leave_out(NOTICES)
        elif record.get("from") is None:
            file.leave_out(DELETED)
        elif not (("forwarded_from" in record or "saved_from" in record) and file.drops(REPOSTS)):
            time = record.get("date_unixtime") or record["date"]
            if has_seconds and last_dated is not record:
                last_dated = last_dated or _first_dated(file)
                time = _seconds(record["date"], last_dated)
                inferred += 1
            yield _message(number, time, chat, record)
    if inferred:
        messages = counted(inferred, "message has", "messages have")
        warn(f"{messages} only a local time. It is taken to be in the zone of the messages near it.")


def _records(file: Export, quietly: bool = False) -> Iterator[tuple[dict[str, Any], Any]]:
    return file.json(quietly).records_under("messages", through=("chats", "left_chats", "list"))


def _first_dated(file: Export) -> dict[str, Any]:
    for _, record in _records(file, quietly=True):
        if record.get("date_unixtime"):
            return dict(record)
    raise KeyError("date_unixtime")


def _seconds(local_time: str, neighbour: dict[str, Any]) -> str:
    def as_if_utc(written: str) -> int:
        return int(datetime.fromisoformat(written).replace(tzinfo=UTC).timestamp())

    ahead_of_utc = as_if_utc(neighbour["date"]) - int(neighbour["date_unixtime"])
    return str(as_if_utc(local_time) - ahead_of_utc)


def _message(number: int, time: str, chat: dict[str, Any], record: dict[str, Any]) -> Message:
    text = record.get("text", "")
    if isinstance(text, list):
        text = "".join(piece if isinstance(piece, str) else piece["text"] for piece in text)
    name = record["from"]
    person = record.get("from_id", "")
    if signature := record.get("author"):  # several people post in a channel's name
        name = signature
        person = f"{person} {signature}"
    chat_id = chat.get("id") or chat.get("name") or ""
    is_from_this_chat = "reply_to_peer_id" not in record
    return Message(
        number=number,
        time=time,
        author=name,
        text=text,
        person=person,
        channel=chat.get("name") or chat_id,
        channel_id=chat_id,
        id=record["id"],
        reply_to=(record.get("reply_to_message_id") or "") if is_from_this_chat else "",
        key=f"{chat_id} {record['id']}",
    )
