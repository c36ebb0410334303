"""The keys for reading a conversation, which a dataset and a vocabulary of real messages share."""

import hashlib
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import BeforeValidator, Field, create_model

from quoterlib.config.settings import Label, Number, Settings, by_shape, canonical
from quoterlib.conversations.reading.options import READING_OPTIONS, Option, ReadingOptions
from quoterlib.storage.ownership import WORKFLOW_FOLDERS

if TYPE_CHECKING:
    from quoterlib.conversations.reading.conversation import Conversation

    Paths = str | list[str]
else:
    Paths = by_shape(single=Label, list=Annotated[list[Label], Field(min_length=1)])

CONVERSATIONS_FOLDER = "conversations"  # of a bundle


def _date_as_text(value: Any) -> Any:
    """YAML reads 2024-01-31 as a date."""
    return value.isoformat() if isinstance(value, date) else value


Text = Annotated[Label, BeforeValidator(_date_as_text)]


def _one_as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _reading_key(default: Any, option: Option) -> tuple[Any, Any]:
    """The type and the pydantic field of the config's key for one of the readers' options."""
    value_type: Any
    if option.least is not None:
        value_type = Annotated[int, Field(ge=option.least), Number]
    elif option.choices:
        value_type = Literal[option.choices]
    elif default is False:
        value_type = bool
    elif option.is_list:
        value_type = Annotated[list[Text], Field(min_length=1), BeforeValidator(_one_as_list)]
    else:
        value_type = Text
    if default is None:
        value_type = value_type | None
    return value_type, Field(default, description=option.meaning)


# max_megabytes is no key, since limits.file_megabytes takes its place.
READING_KEYS: dict[str, Any] = {
    name: _reading_key(default, option)
    for name, (default, option) in READING_OPTIONS.items()
    if name != "max_megabytes"
}


class Reading(create_model("Reading", __base__=Settings, **READING_KEYS), Settings):  # type: ignore[misc]
    path: Paths
    """A file, a folder or a list of them, relative to the folder that the workflow runs in."""

    @property
    def paths(self) -> list[str]:
        return [self.path] if isinstance(self.path, str) else self.path

    @property
    def stored_file(self) -> Path:
        """Where a bundle has the messages that these keys read. Later releases must keep this name."""
        keys = canonical(self.plain("path", *READING_KEYS))
        return Path(CONVERSATIONS_FOLDER, f"{hashlib.sha256(keys.encode()).hexdigest()[:16]}.json")

    @property
    def is_stored(self) -> bool:
        """Whether this is an unpacked bundle, which has those messages in place of the files."""
        return self.stored_file.is_file()

    @property
    def is_anonymous(self) -> bool:
        return False

    @property
    def leaves_out_by_choice(self) -> bool:
        """Whether the files may hold people, names or messages that the user chose to keep out."""
        return bool(self.plain("people", "only", "since", "until"))

    @property
    def files(self) -> list[str]:
        """All that is read: the paths, and the table of people."""
        if self.is_stored:
            return [self.stored_file.as_posix()]
        people: str | None = self.people
        return [*self.paths, people] if people else self.paths

    def read(self, megabytes: float) -> "Conversation":
        """The conversation, within a limit on its size. The workflow's own folders of results are skipped."""
        # Imported here to keep the readers out of a plain simulation.
        from quoterlib.conversations.reading.as_read import read_stored
        from quoterlib.conversations.reading.conversation import (
            conversation_of,
            read_anonymously,
            read_conversation,
        )

        given = self.model_dump(include=set(READING_KEYS))
        options = ReadingOptions(max_megabytes=megabytes, **given)
        if self.is_stored:
            return conversation_of(read_stored(self.stored_file), options, progress=False)
        read = read_anonymously if self.is_anonymous else read_conversation
        return read(self.paths, options, skipped_folders=WORKFLOW_FOLDERS)
