"""The user's table of people, which renames, merges, groups and leaves out authors."""

import csv
import io
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from quoterlib.arrays import Array
from quoterlib.conversations.reading.markup import plain_name
from quoterlib.conversations.reading.parts import text_column
from quoterlib.conversations.reading.tables.cells import cell_text
from quoterlib.conversations.reading.tables.columns import key_of
from quoterlib.errors import InputError, list_names, suggest_several, warn
from quoterlib.storage.tables import from_text_cell
from quoterlib.storage.text_files import decode, likely_separators, read_bytes

_PEOPLE_MEGABYTES = 50
_COLUMNS = {"author": "author", "name": "name", "group": "group", "leaveout": "leave_out"}  # by their keys
_HEADER = re.compile(r'(?im)^(?=.*(?:name|group|leave))(?:.*[,;\t|])?[ "]*author[ "]*(?:[,;\t|]|$)')
_YES = ("yes", "y", "true", "t", "1", "1.0", "x")
_NO = ("", "no", "n", "false", "f", "0", "0.0")


class Person(NamedTuple):
    """A row of the user's table of people."""

    name: str
    group: str
    is_left_out: bool


def read_people(source: Any) -> dict[str, Person]:
    """By author, from a file or a DataFrame."""
    header, *rows = _rows_of(source) or [[]]
    places = {_COLUMNS[key]: at for at, key in enumerate(map(key_of, header)) if key in _COLUMNS}
    if "author" not in places or len(places) == 1:
        raise InputError(
            "The table of people needs the column author, and at least one of name, group and leave_out. "
            f"Its columns are: {list_names(header)}."
        )
    if unused := [name for at, name in enumerate(header) if name.strip() and at not in places.values()]:
        warn(f"The table of people has columns that are not used: {list_names(unused)}.")
    people: dict[str, Person] = {}
    for row in rows:
        if any(map(str.strip, row[len(header) :])):
            raise InputError(
                f"In the table of people, the row of '{row[0]}' has too many cells. Put a name that holds a "
                "comma in quotes."
            )
        cells = {role: plain_name(from_text_cell(row[at])) for role, at in places.items() if at < len(row)}
        if any(cells.values()):
            author = cells.get("author", "")
            person = _person(author, cells)
            if people.setdefault(author, person) != person:
                raise InputError(f"The table of people has two different rows for '{author}'. Keep one.")
    return people


def _person(author: str, cells: dict[str, str]) -> Person:
    leave_out = cells.get("leave_out", "").lower()
    if leave_out not in (*_YES, *_NO):
        raise InputError(
            f"In the table of people, leave_out is '{leave_out}' for '{author}'. Write yes or no."
        )
    return Person(
        name=cells.get("name") or author, group=cells.get("group", ""), is_left_out=leave_out in _YES
    )


def _rows_of(source: Any) -> list[list[str]]:
    if isinstance(source, pd.DataFrame):
        frame = source.reset_index() if source.index.name == "author" else source
        return [list(map(cell_text, row)) for row in (frame.columns, *frame.itertuples(index=False))]
    if not isinstance(source, str | Path):
        raise TypeError("people is the path of a table, or a DataFrame.")
    data = read_bytes(Path(source), _PEOPLE_MEGABYTES)
    text = decode(data, source, fix="Save it as CSV in UTF-8.")
    if header := _HEADER.search(text):  # a title may stand above it
        text = text[header.start() :]
    separators = likely_separators([text.partition("\n")[0]]) or [","]
    try:
        return list(
            csv.reader(io.StringIO(text), delimiter=separators[0], skipinitialspace=True, strict=True)
        )
    except csv.Error as error:
        raise InputError(f"{source} has a quote that is not closed properly ({error}). Mend it.") from None


def with_people(table: pd.DataFrame, people: dict[str, Person]) -> pd.DataFrame:
    """The table with these authors renamed, merged or left out."""
    codes, authors = pd.factorize(table["author"].to_numpy())
    known = set(authors)
    for author in people:
        if author not in known:
            raise InputError(
                f"The table of people names '{author}', who wrote nothing here. "
                f"{suggest_several(author, sorted(known))}"
            )
    listed = [people.get(author, Person(author, "", is_left_out=False)) for author in authors]
    names = text_column(person.name for person in listed)[codes]
    is_kept = np.array([not person.is_left_out for person in listed])[codes]
    if not is_kept.any():
        raise InputError("The table of people leaves out every author. Keep some.")
    return table.assign(author=pd.Series(names, table.index, dtype=object))[is_kept]


def with_new_names(channels: Array, people: dict[str, Person]) -> Array:
    """Return the channels without the names that the table replaces, as a chat may bear one."""
    new_names = {
        author: "(left out)" if person.is_left_out else person.name
        for author, person in people.items()
        if person.is_left_out or person.name != author
    }
    if not new_names:
        return channels
    longest_first = sorted(new_names, key=len, reverse=True)
    letter = r"[^\W\d_]"  # an underscore or a digit may touch a name, as in dm_Ana_1
    old_name = re.compile(rf"(?<!{letter})(?:{'|'.join(map(re.escape, longest_first))})(?!{letter})")
    codes, distinct = pd.factorize(channels)
    taken = set(distinct)
    renamed = []
    for channel in distinct:
        name = old_name.sub(lambda old: new_names[old[0]], channel)
        while name != channel and name in taken:  # two chats must not become one
            name += "′"
        taken.add(name)
        renamed.append(name)
    return np.asarray(text_column(renamed)[codes])


def groups_of(people: dict[str, Person]) -> dict[str, str]:
    """The group of each author who has one, by their new name."""
    groups: dict[str, str] = {}
    for person in people.values():
        if person.is_left_out or not person.group:
            continue
        if groups.setdefault(person.name, person.group) != person.group:
            raise InputError(
                f"The table of people puts '{person.name}' in both {groups[person.name]} and "
                f"{person.group}. Choose one."
            )
    return groups
