"""The one table of conversation formats. The first that recognises a file reads it."""

from collections.abc import Callable, Iterator
from types import ModuleType
from typing import NamedTuple

from quoterlib.errors import InputError, suggest, warn
from quoterlib.readers.conversations.delimited import read_delimited
from quoterlib.readers.conversations.export import Export, Message
from quoterlib.readers.conversations.json_files import read_json
from quoterlib.readers.conversations.messages import MessageColumns
from quoterlib.readers.conversations.parquet import read_parquet
from quoterlib.readers.conversations.platforms import (
    bluesky,
    captions,
    convokit,
    discord,
    irc,
    mail,
    mastodon,
    meta,
    reddit,
    slack,
    telegram,
    twitter,
    whatsapp,
)
from quoterlib.readers.conversations.workbooks import read_workbook


class ConversationFormat(NamedTuple):
    label: str
    recognises: Callable[[Export], object]
    read: Callable[[Export], MessageColumns]
    is_table: bool = False  # with columns that the user can name
    is_log: bool = False  # its lines are in the true order, whatever its clock did
    epoch_unit: str = ""  # of times that are numbers
    keeps_numbers: bool = True  # in its streams, and does not turn them into dates


def _platform(
    label: str, module: ModuleType, unit: str, is_log: bool = False, epoch_unit: str = ""
) -> ConversationFormat:
    def read(file: Export) -> MessageColumns:
        last = 0

        def messages() -> Iterator[Message]:
            nonlocal last
            for message in module.read(file):
                last = message.number
                yield message

        try:
            return MessageColumns.of_export(messages(), unit)
        except InputError:
            raise
        except (KeyError, TypeError, AttributeError, IndexError, ValueError) as error:
            lacks = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise InputError(
                f"After {unit} {last}, something is not as {label} writes it: {lacks}. Mend or delete it. "
                "If this is no such export, name its format with --format."
            ) from None

    return ConversationFormat(label, module.recognises, read, False, is_log, epoch_unit)


CONVERSATION_FORMATS = {
    "xlsx": ConversationFormat("xlsx", lambda file: file.data.startswith(b"PK\x03\x04"), read_workbook, True),
    "parquet": ConversationFormat("Parquet", lambda file: file.data.startswith(b"PAR1"), read_parquet, True),
    "mbox": _platform("mbox", mail, "mail"),
    "telegram": _platform("Telegram", telegram, "record", epoch_unit="s")._replace(keeps_numbers=False),
    "discord": _platform("Discord", discord, "record"),
    "messenger": _platform("Messenger or Instagram", meta, "record", epoch_unit="ms"),
    "bluesky": _platform("Bluesky", bluesky, "record"),
    "mastodon": _platform("Mastodon", mastodon, "record"),
    "slack": _platform("Slack", slack, "record", epoch_unit="s"),
    "twitter": _platform("Twitter", twitter, "record"),
    "reddit": _platform("Reddit", reddit, "record", epoch_unit="s"),
    "convokit": _platform("ConvoKit", convokit, "record"),
    "captions": _platform("WebVTT or SRT", captions, "cue"),
    "whatsapp": _platform("WhatsApp", whatsapp, "line", is_log=True),
    "irc": _platform("IRC", irc, "line", is_log=True),
    "json": ConversationFormat(
        "JSON",
        lambda file: file.is_json or file.path.suffix.lower() in (".json", ".jsonl", ".ndjson"),
        read_json,
        True,
    ),
    "csv": ConversationFormat(
        "CSV", lambda _: True, lambda file: read_delimited(file.text(), file.columns), True
    ),
}


def format_of(file: Export) -> ConversationFormat:
    options = file.options
    if options.format is not None:
        if options.format not in CONVERSATION_FORMATS:
            raise InputError(
                f"There is no format '{options.format}'. {suggest(options.format, CONVERSATION_FORMATS)}"
            )
        return CONVERSATION_FORMATS[options.format]
    found = next(each for each in CONVERSATION_FORMATS.values() if _fits(each, file))
    if not found.is_table and (options.author or options.text or options.time) and file.is_json:
        warn(
            f"This looks like an export of {found.label}, but is read as plain JSON, since a column is "
            "named. Name "
            "none to have its markup, reposts and notices dealt with."
        )
        return CONVERSATION_FORMATS["json"]
    return found


def _fits(each: ConversationFormat, file: Export) -> bool:
    try:
        return bool(each.recognises(file))
    except (KeyError, TypeError, AttributeError):  # JSON with one of its keys, in another shape
        return False
