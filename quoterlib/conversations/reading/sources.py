"""From whatever the user gave to the messages of each file, as they stand there."""

import json
import os
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pandas as pd

from quoterlib.conversations.reading.archives import Packed, Unpacker
from quoterlib.conversations.reading.export import NO_TEXT, Export, Reading
from quoterlib.conversations.reading.formats import (
    ConversationFormat,
    columns_of,
    format_of,
    platform_records,
)
from quoterlib.conversations.reading.markup import ungarbled, without_codes
from quoterlib.conversations.reading.parts import Format, Part, text_column
from quoterlib.conversations.reading.tables.cells import cell_text, columns_of_frame, columns_of_table_object
from quoterlib.conversations.reading.tables.columns import ColumnChoice, NoMessagesError
from quoterlib.conversations.reading.tables.leftovers import without_leftovers
from quoterlib.conversations.reading.tables.printed import is_table_of_results
from quoterlib.errors import InputError, counted, list_names, warn

IS_CLEAN = "quoterlib.messages"  # in the attrs of a DataFrame that `read_messages` made

_A_TABLE = Format(label="a table", unit="row", is_table=True)
_BLANK = b" \t\r\n\xef\xbb\xbf"
_STARTS_WITH_ZEROS = (b"PK", b"PAR1", b"\xff\xfe", b"\xfe\xff")  # of files that are read, though binary
_PARQUET_SUMMARIES = ("_metadata", "_common_metadata")


class FileNotes:
    """Has the notes and errors of a file name it, if there are several. Each note is given once."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._said: set[str] = set()

    @contextmanager
    def about(self, path: PurePosixPath, is_joined: bool = False) -> Iterator[None]:
        if is_joined:  # it stands for all the files of its format
            yield
            return
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", UserWarning)
                yield
        except InputError as error:
            raise InputError(self._named(path, str(error))) from None
        finally:
            for warning in caught:
                note = str(warning.message)
                if note not in self._said:
                    self._said.add(note)
                    warn(self._named(path, note))

    def _named(self, path: PurePosixPath, text: str) -> str:
        if len(self._reading.files) <= 1 or str(path) in text:
            return text
        return f"{path}: {text}"


def read_parts(source: Any, reading: Reading) -> list[Part]:
    """The messages of each file that has any, in the order of the files."""
    if hasattr(source, "columns"):
        parts = [_table_part(source, reading)]
        refusals = []
    else:
        given = _files(source, reading.unpacker)
        reading.files = {file.path: file for files in given for file in files}
        reader = _FileReader(reading)
        for files in given:
            reader.read_all(files)
        parts = reader.finish()
        refusals = reader.refusals
    parts = [part for part in parts if len(part)]
    if not parts:
        raise _no_messages(reading, refusals)
    return parts


def _table_part(table: Any, reading: Reading) -> Part:
    choice = ColumnChoice(reading.options.named_columns)
    is_frame = isinstance(table, pd.DataFrame)
    columns = columns_of_frame(table, choice) if is_frame else columns_of_table_object(table, choice)
    if is_frame and table.attrs.get(IS_CLEAN):
        columns["is_clean"] = np.ones(len(table), dtype=bool)
    return _cleaned(Part(PurePosixPath("the table"), _A_TABLE, columns), reading)


def _files(source: Any, unpacker: Unpacker) -> list[list[Packed]]:
    """For each thing that was given, the files in it."""
    if isinstance(source, str | os.PathLike):
        return [unpacker.files(Path(source).expanduser())]
    if hasattr(source, "read"):
        content = source.read()
        data = content.encode(errors="replace") if isinstance(content, str) else content
        name = str(getattr(source, "name", "the open file"))
        return [list(unpacker.opened(PurePosixPath(name), data))]
    if isinstance(source, Mapping):
        return [_files_of_records(source, unpacker)]
    if hasattr(source, "__iter__"):
        items = list(source)
        if all(isinstance(item, Mapping) for item in items):
            return [_files_of_records(items, unpacker)]
        if all(isinstance(item, str | os.PathLike) for item in items):
            return [unpacker.files(Path(path).expanduser()) for path in dict.fromkeys(items)]
    raise TypeError("A conversation is a path, a list of paths, an open file, a table, or a list of dicts.")


def _files_of_records(records: Any, unpacker: Unpacker) -> list[Packed]:
    """Records may be a platform's, so they are read as its JSON would be."""

    def plain(value: Any) -> Any:
        return value.tolist() if isinstance(value, np.ndarray) else cell_text(value)

    data = json.dumps(records, default=plain).encode()
    return list(unpacker.opened(PurePosixPath("the records"), data))


class _FileReader:
    def __init__(self, reading: Reading) -> None:
        self.refusals: list[str] = []  # why tables among several files hold no messages
        self._reading = reading
        self._notes = FileNotes(reading)
        self._parts: list[Part] = []
        self._to_join: dict[ConversationFormat, list[Any]] = {}
        self._places: dict[ConversationFormat, tuple[int, PurePosixPath]] = {}  # of the first file to join

    def read_all(self, files: list[Packed]) -> None:
        """Read the files of one folder or archive.

        Beside a platform's messages, an export holds tables of other things. Beside tables, a folder holds
        notes that can look like a transcript. So each of these is read only if nothing better is there.
        """
        is_among_others = len(files) > 1
        tables = []
        last_resorts = []
        has_messages = False
        for packed in files:
            file = Export(packed, self._reading)
            with self._notes.about(file.path):
                kind = self._format(file, is_among_others)
            if kind is None:
                self._reading.skipped.append(file.path.name)
            elif kind.is_table:
                tables.append((file, kind))
            elif kind.is_last_resort:
                last_resorts.append((file, kind))
            else:
                has_messages |= self._read(file, kind, is_among_others)
        for waiting in (tables, last_resorts):
            is_wanted = not has_messages
            while waiting:
                file, kind = waiting.pop(0)  # so that its bytes are freed
                if is_wanted:
                    has_messages |= self._read(file, kind, is_among_others)
                else:
                    self._reading.skipped.append(file.path.name)

    def finish(self) -> list[Part]:
        for kind, records in self._to_join.items():
            place, path = self._places[kind]
            part = kind.part(path, columns_of(kind.join(records, self._reading), kind))
            self._parts[place] = _cleaned(part, self._reading)
        return self._parts

    def _format(self, file: Export, is_among_others: bool) -> ConversationFormat | None:
        if not file.data.strip(_BLANK):
            if len(self._reading.files) == 1:
                raise InputError(f"{file.path} is empty.")
            return None
        start = file.data[:400]
        is_binary = b"\0" in start and not start.startswith(_STARTS_WITH_ZEROS)
        if is_among_others and (is_binary or file.path.name in _PARQUET_SUMMARIES):
            return None
        kind = format_of(file)
        if is_among_others and kind.label == "CSV" and file.first_lines:
            header = re.split(r"[\t,;]", file.first_lines[0].replace('"', ""))
            if is_table_of_results(header):
                warn(f"{file.path} is a table that quoterlib wrote, so it is not read.")
                return None
        return kind

    def _read(self, file: Export, kind: ConversationFormat, is_among_others: bool) -> bool:
        """Whether the file is one of messages."""
        with self._notes.about(file.path):
            if kind.is_joined:
                self._keep_to_join(file, kind)
                return True
            try:
                if kind.is_table:
                    columns = kind.reader.read(file)
                else:
                    columns = columns_of(platform_records(file, kind), kind)
            except NoMessagesError as error:
                if not is_among_others:
                    raise
                self._reading.skipped.append(file.path.name)
                self.refusals.append(f"{file.path}: {error}")
                return False
            is_slice = kind.is_table and bool(file.columns.constants)
            part = kind.part(file.path, columns, shares_clock=is_slice)
            self._parts.append(_cleaned(part, self._reading))
            return True

    def _keep_to_join(self, file: Export, kind: ConversationFormat) -> None:
        if kind not in self._to_join:
            self._to_join[kind] = []
            self._places[kind] = (len(self._parts), file.path)
            self._parts.append(kind.part(file.path, {}))  # holds the place of all its files
        self._to_join[kind] += platform_records(file, kind)
        self._reading.joined_files[kind.label] += 1


def _cleaned(part: Part, reading: Reading) -> Part:
    """With each text as a reader saw it, and without what nobody wrote."""
    texts = list(map(str.strip, part.columns["text"]))
    odd = [at for at, text in enumerate(texts) if not (text.isascii() and text.isprintable())]
    garbled = 0
    for at in odd:
        repaired = ungarbled(texts[at])
        garbled += repaired is not texts[at]
        texts[at] = without_codes(repaired).strip()
    if garbled:
        warn(f"Repaired {counted(garbled, 'garbled message')}, as in cafÃ©.")
    serials = reading.rows_read + np.arange(len(part))
    reading.rows_read += len(part)
    part = part.with_columns(text=text_column(texts), serial=serials)
    for role in ("thread", "id", "reply_to"):
        if not all(map(str.isprintable, part.columns.get(role, ()))):
            part = part.with_columns(**{role: text_column(map(without_codes, part.columns[role]))})
    if part.format.is_table:
        return without_leftovers(part, reading)
    reading.whole_parts.append(part)
    if not all(texts):
        is_empty = part.columns["text"] == ""
        is_dropped = (part.columns["author"] == "") & (part.columns.get("dropped", "") != "")
        reading.leave_out(NO_TEXT, int(np.sum(is_empty & ~is_dropped)))
        return part.take(~is_empty)
    return part


def _no_messages(reading: Reading, refusals: list[str]) -> InputError:
    if left_out := reading.list_left_out():
        return InputError(f"There are no messages: all were left out ({left_out}).")
    if not reading.skipped:
        return InputError("There are no messages: the input is empty, or has only a header.")
    advice = refusals[0] if refusals else "Export as JSON or text, and not as HTML."
    return InputError(
        f"There are no messages, since no known format fits {list_names(reading.skipped, 5)}. {advice}"
    )
