"""The one table of conversation formats. The first that recognises a file reads it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from pathlib import PurePosixPath
from typing import Any, NamedTuple

import numpy as np

from quoterlib.errors import InputError, suggest, warn
from quoterlib.readers.conversations.export import Export, Message, Reading
from quoterlib.readers.conversations.file_names import chat_names, folder_names, recording_names
from quoterlib.readers.conversations.mail import archive, mailboxes
from quoterlib.readers.conversations.parts import Columns, text_column
from quoterlib.readers.conversations.platforms import (
    bluesky,
    captions,
    convokit,
    discord,
    irc,
    mastodon,
    meta,
    reddit,
    slack,
    telegram,
    transcripts,
    twitter,
    whatsapp,
    zoom,
)
from quoterlib.readers.conversations.tables import delimited, json_files, parquet, workbooks

_BLOCK = 10_000  # messages that are turned into columns at a time


class ConversationFormat(NamedTuple):
    label: str
    recognises: Callable[[Export], object]
    read: Callable[[Export], Any]  # a table's reader returns columns, and a platform's yields messages
    unit: str = "record"  # what a message's number counts
    is_table: bool = False  # with columns that the user can name
    is_log: bool = False  # its lines are in the true order, whatever its clock did
    is_last_resort: bool = False  # a note beside the messages can look like it
    epoch_unit: str = ""  # of times that are numbers
    keeps_numbers: bool = True  # in its streams, and does not turn them into dates
    # The channel that each file stands for, where the messages name none.
    name_channels: Callable[[Sequence[PurePosixPath]], list[str]] | None = None
    # For a format whose files are read as one: from all that `read` yielded to the messages.
    join: Callable[[list[Any], Reading], Iterable[Message]] | None = None


def _is_anything(_: Export) -> bool:
    return True


def _is_whatsapp(file: Export) -> bool:
    return bool(whatsapp.recognises(file) and not irc.has_bare_nicks(file))


CONVERSATION_FORMATS = {
    "xlsx": ConversationFormat("xlsx", workbooks.recognises, workbooks.read, unit="row", is_table=True),
    "parquet": ConversationFormat("Parquet", parquet.recognises, parquet.read, unit="row", is_table=True),
    "mbox": ConversationFormat(
        "mbox",
        mailboxes.recognises,
        mailboxes.read,
        unit="mail",
        epoch_unit="s",
        keeps_numbers=False,
        join=archive.messages_of,
    ),
    "telegram": ConversationFormat(
        "Telegram", telegram.recognises, telegram.read, epoch_unit="s", keeps_numbers=False
    ),
    "discord": ConversationFormat("Discord", discord.recognises, discord.read),
    "messenger": ConversationFormat("Messenger or Instagram", meta.recognises, meta.read, epoch_unit="ms"),
    "bluesky": ConversationFormat("Bluesky", bluesky.recognises, bluesky.read),
    "mastodon": ConversationFormat("Mastodon", mastodon.recognises, mastodon.read),
    "slack": ConversationFormat("Slack", slack.recognises, slack.read, epoch_unit="s", join=slack.join),
    "twitter": ConversationFormat("Twitter", twitter.recognises, twitter.read),
    "reddit": ConversationFormat("Reddit", reddit.recognises, reddit.read, epoch_unit="s"),
    "convokit": ConversationFormat(
        "ConvoKit", convokit.recognises, convokit.read, name_channels=folder_names
    ),
    "captions": ConversationFormat(
        "WebVTT or SRT", captions.recognises, captions.read, unit="cue", name_channels=recording_names
    ),
    "zoom": ConversationFormat(
        "Zoom chat", zoom.recognises, zoom.read, unit="line", is_log=True, name_channels=recording_names
    ),
    "whatsapp": ConversationFormat(
        "WhatsApp",
        _is_whatsapp,
        whatsapp.read,
        unit="line",
        is_log=True,
        name_channels=chat_names,
    ),
    "irc": ConversationFormat(
        "IRC", irc.recognises, irc.read, unit="line", is_log=True, name_channels=folder_names
    ),
    "json": ConversationFormat("JSON", json_files.recognises, json_files.read, is_table=True),
    "transcript": ConversationFormat(
        "a transcript",
        transcripts.recognises,
        transcripts.read,
        unit="line",
        is_log=True,
        is_last_resort=True,
        name_channels=recording_names,
    ),
    "csv": ConversationFormat("CSV", _is_anything, delimited.read, unit="line", is_table=True),
}


def format_of(file: Export) -> ConversationFormat:
    name = file.options.format
    if name is not None:
        if name not in CONVERSATION_FORMATS:
            raise InputError(f"There is no format '{name}'. {suggest(name, CONVERSATION_FORMATS)}")
        return CONVERSATION_FORMATS[name]
    found = next(each for each in CONVERSATION_FORMATS.values() if _fits(each, file))
    is_platform_json = not found.is_table and found.unit == "record"
    if is_platform_json and file.options.named_columns:
        warn(
            f"This looks like an export of {found.label}, but is read as plain JSON, since a column is "
            "named. Name none to have its markup, reposts and notices dealt with."
        )
        return CONVERSATION_FORMATS["json"]
    return found


def _fits(each: ConversationFormat, file: Export) -> bool:
    try:
        return bool(each.recognises(file))
    except (LookupError, TypeError, AttributeError):  # JSON with one of its keys, in another shape
        return False


def platform_records(file: Export, kind: ConversationFormat) -> Iterator[Any]:
    """What a platform's reader yields. If the file has another shape, the error says where."""
    last = 0
    try:
        for record in kind.read(file):
            last = record.number
            yield record
    except InputError:
        raise
    except (LookupError, TypeError, AttributeError, ValueError, OverflowError, RecursionError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise _not_as_written(kind, last, cause) from None


def _not_as_written(kind: ConversationFormat, last: int, cause: object) -> InputError:
    return InputError(
        f"After {kind.unit} {last}, something is not as {kind.label} writes it: {cause}. Mend or delete it. "
        "If this is no such export, name its format with --format."
    )


def columns_of(messages: Iterable[Message], kind: ConversationFormat) -> Columns:
    """A column for each field that is not empty throughout."""
    numbers: list[int] = []
    cells: dict[str, list[str]] = {"author": [], "text": []}
    waiting = iter(messages)
    while block := list(islice(waiting, _BLOCK)):
        block_numbers, *block_columns = zip(*block, strict=True)
        for role, column in zip(Message._fields[1:], block_columns, strict=True):
            if role not in cells and column.count("") == len(column):
                continue
            if set(map(type, column)) != {str}:
                wrong = next(at for at, cell in enumerate(column) if not isinstance(cell, str))
                raise _not_as_written(kind, block_numbers[wrong] - 1, f"its {role} is not text")
            if role not in cells:
                cells[role] = [""] * len(numbers)
            cells[role] += column
        numbers += block_numbers
    columns = {role: text_column(column) for role, column in cells.items()}
    return {"number": np.array(numbers, dtype=np.int64), **columns}
