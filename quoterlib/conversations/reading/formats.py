"""The one table of conversation formats. The first that recognises a file reads it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, fields
from functools import partial
from itertools import islice
from pathlib import PurePosixPath
from types import ModuleType
from typing import Any

import numpy as np

from quoterlib.conversations.reading.export import Export, Message, Reading
from quoterlib.conversations.reading.file_names import chat_names, folder_names, recording_names
from quoterlib.conversations.reading.mail import archive, mailboxes
from quoterlib.conversations.reading.parts import Columns, Format, Part, text_column
from quoterlib.conversations.reading.platforms import (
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
from quoterlib.conversations.reading.tables import delimited, json_files, parquet, workbooks
from quoterlib.errors import InputError, suggest, warn

_BLOCK = 10_000  # messages that are turned into columns at a time


@dataclass(frozen=True, kw_only=True)
class ConversationFormat(Format):
    # It has `recognises` and `read`. A table's `read` returns columns, and a platform's yields messages.
    reader: ModuleType
    is_last_resort: bool = False  # a note beside the messages can look like it
    # For a format that is joined: from all that `read` yielded to the messages.
    join: Callable[[list[Any], Reading], Iterable[Message]] = lambda messages, _: messages

    def part(self, path: PurePosixPath, columns: Columns, shares_clock: bool = False) -> Part:
        """The part lacks the reader, so that one job can hand it to the next."""
        facts = Format(**{each.name: getattr(self, each.name) for each in fields(Format)})
        return Part(path, facts, columns, shares_clock=shares_clock)


_table = partial(ConversationFormat, is_table=True)
_log = partial(ConversationFormat, is_log=True, unit="line")
_with_quotes = partial(ConversationFormat, drops_quotes=True)

CONVERSATION_FORMATS = {
    "xlsx": _table(label="xlsx", reader=workbooks, unit="row"),
    "parquet": _table(label="Parquet", reader=parquet, unit="row"),
    "mbox": _with_quotes(
        label="mbox",
        reader=mailboxes,
        unit="mail",
        epoch_unit="s",
        keeps_numbers=False,
        is_joined=True,
        join=archive.messages_of,
    ),
    "telegram": ConversationFormat(label="Telegram", reader=telegram, epoch_unit="s", keeps_numbers=False),
    "discord": ConversationFormat(label="Discord", reader=discord),
    "messenger": ConversationFormat(label="Messenger or Instagram", reader=meta, epoch_unit="ms"),
    "bluesky": ConversationFormat(label="Bluesky", reader=bluesky),
    "mastodon": ConversationFormat(label="Mastodon", reader=mastodon),
    # A workspace has thousands of small files, which are quicker to date as one.
    "slack": _with_quotes(label="Slack", reader=slack, epoch_unit="s", is_joined=True),
    "twitter": ConversationFormat(label="Twitter", reader=twitter),
    "reddit": _with_quotes(label="Reddit", reader=reddit, epoch_unit="s"),
    "convokit": ConversationFormat(label="ConvoKit", reader=convokit, name_channels=folder_names),
    "captions": ConversationFormat(
        label="WebVTT or SRT", reader=captions, unit="cue", drops_quotes=True, name_channels=recording_names
    ),
    "zoom": _log(label="Zoom chat", reader=zoom, name_channels=recording_names),
    "whatsapp": _log(label="WhatsApp", reader=whatsapp, name_channels=chat_names),
    "irc": _log(label="IRC", reader=irc, name_channels=folder_names),
    "json": _table(label="JSON", reader=json_files),
    "transcript": _log(
        label="a transcript", reader=transcripts, is_last_resort=True, name_channels=recording_names
    ),
    "csv": _table(label="CSV", reader=delimited, unit="line"),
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
        return bool(each.reader.recognises(file))
    except (LookupError, TypeError, AttributeError):  # JSON with one of its keys, in another shape
        return False


def platform_records(file: Export, kind: ConversationFormat) -> Iterator[Any]:
    """What a platform's reader yields. If the file has another shape, the error says where."""
    last = 0
    try:
        for record in kind.reader.read(file):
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
