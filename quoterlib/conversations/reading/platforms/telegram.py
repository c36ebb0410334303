"""Telegram Desktop's JSON, of one chat or of a whole account."""

from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import groupby
from operator import itemgetter
from typing import Any

from quoterlib.conversations.reading.export import (
    DELETED,
    NOTICES,
    QUOTED,
    REPOSTS,
    Export,
    Message,
    dropped_message,
)
from quoterlib.errors import counted, warn


def recognises(file: Export) -> bool:
    is_account = file.has_keys("about") and file.has_keys("chats", anywhere=True)
    is_chat = file.has_keys("messages", "type") and (file.has_keys("date") or file.has_keys("date_unixtime"))
    return (is_account or is_chat) and file.has_keys("from_id", "from", anywhere=True)


def read(file: Export) -> Iterator[Message]:
    """Each side of a personal chat calls it by the other's id, so here it goes by both."""
    for (chat_id, is_personal), found in groupby(_messages(file), itemgetter(0)):
        messages = map(itemgetter(1), found)
        if is_personal:
            of_chat = list(messages)
            people = {chat_id, *(each.person.removeprefix("user") for each in of_chat if each.person)}
            both_ids = " ".join(sorted(people))
            yield from (each._replace(channel_id=both_ids) for each in of_chat)
        else:
            yield from messages


def _messages(file: Export) -> Iterator[tuple[tuple[str, bool], Message]]:
    """`date` is the exporting computer's local time, and all that exports before 2022 have."""
    has_seconds = file.has_keys("date_unixtime", anywhere=True)
    last_dated = None  # the latest record that has both kinds of time
    inferred = 0
    topics = _Topics(file)
    for number, (chat, record) in enumerate(_records(file), 1):
        chat_id = _chat_id(chat)
        of_chat = (chat_id, chat.get("type") == "personal_chat")
        topic = topics.place(chat_id, record)
        if record.get("date_unixtime") and "date" in record:
            last_dated = record
        if record.get("type", "message") != "message":
            file.leave_out(NOTICES)
            continue
        time = record.get("date_unixtime") or record["date"]
        is_inferred = has_seconds and not record.get("date_unixtime")
        if is_inferred:
            last_dated = last_dated or _first_dated(file)
            time = _seconds(record["date"], last_dated)
        if _is_left_out(record, file):
            text = "".join(map(_text_of_piece, _pieces(record)))
            yield from ((of_chat, each) for each in dropped_message(number, time, text))
        else:
            inferred += is_inferred
            text, quoted = _text(record, file)
            yield of_chat, _message(number, time, text, quoted, topic, chat, record)
    topics.note_unplaced()
    if inferred:
        messages = counted(inferred, "message has", "messages have")
        warn(f"{messages} only a local time. It is taken to be in the zone of the messages near it.")


class _Topics:
    """A forum's export names no topics. A message replies to the notice that opened its topic instead, or to
    another message in it. One that replies to nothing is in General, which is no thread.
    """

    def __init__(self, file: Export) -> None:
        # For each forum, the topic of each message. A later export may go on with an earlier one's topics.
        self._forums: dict[str, dict[str, str]] = file.reading.lookups.setdefault("Telegram's topics", {})
        self._unplaced = 0

    def place(self, chat_id: str, record: dict[str, Any]) -> str:
        """The id of the record's topic, or nothing. Give it every record, since any may be replied to."""
        if record.get("action") == "topic_created":
            self._forums.setdefault(chat_id, {})[record["id"]] = record["id"]
            return ""
        topic_of = self._forums.get(chat_id)
        if topic_of is None:
            return ""
        answered = _answered(record)
        if answered and answered not in topic_of:
            first_topic = next(iter(topic_of))
            self._unplaced += int(answered) > int(first_topic)  # an earlier message is in General
        topic = topic_of.get(answered, "")
        topic_of[record["id"]] = topic
        return topic

    def note_unplaced(self) -> None:
        if self._unplaced:
            replies = counted(self._unplaced, "reply in a forum answers", "replies in a forum answer")
            warn(f"{replies} a message that the export lacks. The topic is not known, so there is no thread.")


def _records(file: Export, quietly: bool = False) -> Iterator[tuple[dict[str, Any], Any]]:
    return file.json(quietly).records_under("messages", through=("chats", "left_chats", "list"))


def _first_dated(file: Export) -> dict[str, Any]:
    for _, record in _records(file, quietly=True):
        if record.get("date_unixtime") and "date" in record:
            return dict(record)
    warn("No message shows which zone the local times are in, so they are taken as UTC.")
    return {"date": "1970-01-01", "date_unixtime": 0}


def _seconds(local_time: str, neighbour: dict[str, Any]) -> str:
    def as_if_utc(written: str) -> int:
        return int(datetime.fromisoformat(written).replace(tzinfo=UTC).timestamp())

    ahead_of_utc = as_if_utc(neighbour["date"]) - int(neighbour["date_unixtime"])
    return str(as_if_utc(local_time) - ahead_of_utc)


def _chat_id(chat: dict[str, Any]) -> str:
    return str(chat.get("id") or chat.get("name") or "")


def _answered(record: dict[str, Any]) -> Any:
    is_from_this_chat = "reply_to_peer_id" not in record
    return (record.get("reply_to_message_id") or "") if is_from_this_chat else ""


def _is_left_out(record: dict[str, Any], file: Export) -> bool:
    if record.get("from") is None:
        file.leave_out(DELETED)
        return True
    return ("forwarded_from" in record or "saved_from" in record) and file.drops(REPOSTS)


def _pieces(record: dict[str, Any]) -> list[Any]:
    text = record.get("text") or list(_rich_pieces(record.get("rich_message")))
    return text if isinstance(text, list) else [text]


def _rich_pieces(node: Any) -> Iterator[Any]:
    """A long formatted post is a tree of blocks, whose leaves hold the text."""
    if isinstance(node, str):
        yield node
    elif isinstance(node, list):
        for each in node:
            yield from _rich_pieces(each)
    elif isinstance(node, dict):
        pieces = list(_rich_pieces([node.get(key) for key in ("text", "texts", "caption")]))
        for block in [*node.get("blocks", ()), *node.get("items", ())]:
            pieces += [*_rich_pieces(block), "\n"]
        if "quote" in node.get("type", ""):
            pieces = [{"type": "blockquote", "text": "".join(map(_text_of_piece, pieces))}]
        yield from pieces


def _text_of_piece(piece: Any) -> Any:
    return piece if isinstance(piece, str) else piece["text"]


def _text(record: dict[str, Any], file: Export) -> tuple[Any, str]:
    """Return the author's words, and the quoted blocks that were dropped."""
    pieces = record.get("text") or _pieces(record)
    if not isinstance(pieces, list):
        return pieces, ""
    shown = []
    quoted = []
    for piece in pieces:
        if isinstance(piece, str) or piece.get("type") != "blockquote":
            shown.append(_text_of_piece(piece))
        elif file.drops(QUOTED):
            shown.append("\n")
            quoted.append(piece["text"])
        else:  # a block stands on lines of its own, whether or not the text has breaks around it
            shown.append(f"\n{piece['text']}\n")
    return "".join(shown), "\n".join(quoted)


def _message(
    number: int, time: str, text: str, quoted: str, topic: str, chat: dict[str, Any], record: dict[str, Any]
) -> Message:
    name = record["from"]
    person = record.get("from_id", "")
    if signature := record.get("author"):  # several people post in a channel's name
        name = signature
        person = f"{person} {signature}"
    chat_id = _chat_id(chat)
    answered = _answered(record)
    # Outside supergroups and channels, each account numbers its own messages. The seconds tell those apart.
    second = int(time) % 60 if time.isdigit() else int(time[-2:])
    return Message(
        number=number,
        time=time,
        author=name,
        text=text,
        person=person,
        channel=chat.get("name") or chat_id,
        channel_id=chat_id,
        thread=topic,
        id=record["id"],
        reply_to="" if answered == topic else answered,
        key=f"{chat_id} {record['id']} {second}",
        dropped=quoted,
    )
