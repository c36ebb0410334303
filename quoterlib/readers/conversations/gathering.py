"""From whatever was given to one table of messages, under the rules that all formats share."""

import json
import os
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from quoterlib.errors import InputError, list_names, warn
from quoterlib.readers.archives import Packed, Unpacker
from quoterlib.readers.conversations.columns import ColumnChoice, NoMessagesError
from quoterlib.readers.conversations.export import NO_TEXT, QUOTED, REPEATED, REPOSTS, Export, Reading
from quoterlib.readers.conversations.formats import CONVERSATION_FORMATS, ConversationFormat, format_of
from quoterlib.readers.conversations.markup import ungarbled, without_codes
from quoterlib.readers.conversations.merging import Part, merged
from quoterlib.readers.conversations.messages import MessageColumns, cell_text
from quoterlib.readers.conversations.options import ReadingOptions
from quoterlib.readers.conversations.ordering import dated_rows
from quoterlib.readers.conversations.parquet import read_table_object
from quoterlib.readers.conversations.table_rules import tidied

_A_TABLE = CONVERSATION_FORMATS["csv"]._replace(label="a table")


class Gathered(NamedTuple):
    rows: pd.DataFrame  # time, author, text and number, in the order of time
    is_zoned: bool
    epoch_unit: str
    unit: str  # what `number` counts
    summary: str
    is_plain: bool  # one table, with nothing left out
    file_bytes: int


def gather(source: Any, options: ReadingOptions, skipped_folders: Sequence[Path]) -> Gathered:
    reading = Reading(options, Unpacker(options.max_megabytes, skipped_folders), {}, Counter(), {})
    skipped: list[str] = []
    if hasattr(source, "columns"):
        choice = ColumnChoice(options.author, options.text, options.time)
        reader = MessageColumns.of_frame if isinstance(source, pd.DataFrame) else read_table_object
        found = [_part(PurePosixPath("the table"), _A_TABLE, reader(source, choice), reading)]
    else:
        given = _files(source, reading.unpacker)
        reading = reading._replace(files={each.path: each for files in given for each in files})
        said: set[str] = set()
        found = [part for files in given for part in _read_all(files, reading, skipped, said)]
    left_out = ", ".join(f"{count:,} {reason}" for reason, count in reading.left_out.items() if count)
    if not (parts := [part for part in found if part and len(part.rows)]):
        others = f" No known format fits {list_names(skipped, 5)}." * bool(skipped)
        cause = f"all were left out ({left_out})" if left_out else "the input is empty, or has only a header"
        raise InputError(
            f"There are no messages: {cause}.{others} Export as JSON or text, and not as HTML."
            if others
            else f"There are no messages: {cause}."
        )
    rows, is_zoned, epoch_unit, repeated = merged(parts, options)
    left_out = ", ".join(filter(None, [left_out, f"{repeated:,} {REPEATED}" * bool(repeated)]))
    labels = " and ".join(dict.fromkeys(part.format.label for part in parts))
    summary = f"Read {len(rows):,} message(s) by {rows['author'].nunique():,} author(s) from {labels}"
    summary += f", in {len(parts):,} files." if len(parts) > 1 else "."
    summary += f" Left out: {left_out}." * bool(left_out)
    summary += " --keep-reposts keeps others' words." * bool(
        reading.left_out[REPOSTS] or reading.left_out[QUOTED]
    )
    summary += f" No messages in: {list_names(skipped, 5)}." * bool(skipped)
    summary += " Flow needs a second person's file." * (
        rows["author"].nunique() == 1 and not parts[0].format.is_table
    )
    is_plain = len(parts) == 1 and parts[0].format.is_table and not left_out and not skipped
    return Gathered(rows, is_zoned, epoch_unit, parts[0].unit, summary, is_plain, reading.unpacker.spent)


def _files(source: Any, unpacker: Unpacker) -> list[list[Packed]]:
    """For each thing that was given, the files in it."""
    if isinstance(source, str | os.PathLike):
        return [unpacker.files(Path(source))]
    if hasattr(source, "read"):
        content = source.read()
        data = content.encode(errors="replace") if isinstance(content, str) else content
        return [list(unpacker.opened(PurePosixPath(str(getattr(source, "name", "the open file"))), data))]
    items = source if isinstance(source, Mapping) or not hasattr(source, "__iter__") else list(source)
    if isinstance(items, list) and items and all(isinstance(each, str | os.PathLike) for each in items):
        return [unpacker.files(Path(each)) for each in dict.fromkeys(items)]
    if isinstance(items, Mapping) or (
        isinstance(items, list) and all(isinstance(each, Mapping) for each in items)
    ):
        text = json.dumps(
            items, default=lambda each: each.tolist() if isinstance(each, np.ndarray) else cell_text(each)
        )
        return [list(unpacker.opened(PurePosixPath("the records"), text.encode()))]
    raise TypeError("A conversation is a path, a list of paths, an open file, a table, or a list of dicts.")


def _read_all(files: list[Packed], reading: Reading, skipped: list[str], said: set[str]) -> list[Part | None]:
    """Beside a platform's messages, an export holds tables of other things, so those are not read."""
    parts, tables, is_alone = [], [], len(reading.files) == 1

    def read(file: Export, kind: ConversationFormat) -> None:
        try:
            parts.append(_part(file.path, kind, kind.read(file), reading))
        except NoMessagesError:
            if len(files) == 1:
                raise InputError("No column has a usual name for the text. Name one with --text.") from None
            skipped.append(file.path.name)

    for packed in files:
        file = Export(packed, reading)
        with _naming(None if is_alone else packed.path, said):
            if not file.data.strip(b" \t\r\n\xef\xbb\xbf") and is_alone:
                raise InputError(f"{packed.path} is empty.")
            if not file.data.strip() or (len(files) > 1 and not _may_be_read(file)):
                skipped.append(packed.path.name)
            elif (kind := format_of(file)).is_table:
                tables.append((file, kind))
            else:
                read(file, kind)
    is_export = bool(parts)
    while tables:
        file, kind = tables.pop(0)
        if is_export:
            skipped.append(file.path.name)
        else:
            with _naming(None if is_alone else file.path, said):
                read(file, kind)
    return parts


def _may_be_read(file: Export) -> bool:
    """Not a binary attachment of an unknown kind."""
    start = file.data[:400]
    return start.startswith((b"PK", b"PAR1", b"\xff\xfe", b"\xfe\xff")) or b"\0" not in start


def _part(
    path: PurePosixPath, kind: ConversationFormat, messages: MessageColumns, reading: Reading
) -> Part | None:
    if not messages.numbers:
        return None
    is_one_authors = "author" not in messages.columns
    messages.columns.setdefault(
        "author",
        [path.name.partition(".")[0] if path.suffix in (".gz", ".zst") else path.stem]
        * len(messages.numbers),
    )
    texts = messages.columns["text"]
    odd = [at for at, text in enumerate(texts) if not (text.isascii() and text.isprintable())]
    garbled = 0
    for at in odd:
        plain = ungarbled(texts[at])
        garbled, texts[at] = garbled + (plain is not texts[at]), without_codes(plain)
    if garbled:
        warn(f"{garbled:,} message(s) were garbled, as in cafÃ©, and are repaired.")
    if kind.is_table:
        messages = tidied(messages, reading)
    elif not all(texts):
        reading.left_out[NO_TEXT] += texts.count("")
        messages = messages.only(list(map(bool, texts)))
    if not messages.numbers:
        return None
    return Part(
        path, kind, messages.unit, *dated_rows(messages, reading.options, kind.is_log), is_one_authors
    )


@contextmanager
def _naming(path: PurePosixPath | None, said: set[str]) -> Iterator[None]:
    """Notes and errors name their file if there are several. Each note is given once."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            yield
    except InputError as error:
        raise InputError(f"{path}: {error}" if path and str(path) not in str(error) else str(error)) from None
    finally:
        for note in (str(each.message) for each in caught):
            if note not in said:
                said.add(note)
                warn(f"{path}: {note}" if path and str(path) not in note else note)
