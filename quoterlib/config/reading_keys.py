"""The keys for reading a conversation, which a dataset and a vocabulary of real messages share."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field, create_model

from quoterlib.config.settings import Label, Number, Settings, by_shape
from quoterlib.readers.conversations.options import READING_OPTIONS, Option, ReadingOptions
from quoterlib.storage.ownership import WORKFLOW_FOLDERS

if TYPE_CHECKING:
    from quoterlib.readers.conversations.conversation import Conversation

    Paths = str | list[str]
else:
    Paths = by_shape(single=Label, list=Annotated[list[Label], Field(min_length=1)])


def _reading_key(default: Any, option: Option) -> tuple[Any, Any]:
    kind: Any = Literal[option.choices] if option.choices else bool if default is False else Label
    kind = kind if option.least is None else Annotated[int, Field(ge=option.least), Number]
    return kind | None if default is None else kind, Field(default, description=option.meaning)


# The size of a dataset's file is held by limits.file_megabytes.
READING_KEYS: dict[str, Any] = {
    name: _reading_key(*each) for name, each in READING_OPTIONS.items() if name != "max_megabytes"
}


class Reading(create_model("Reading", __base__=Settings, **READING_KEYS), Settings):  # type: ignore[misc]
    path: Paths
    """A file, a folder or a list of them, relative to the folder that the workflow runs in."""

    @property
    def paths(self) -> list[str]:
        return [self.path] if isinstance(self.path, str) else self.path

    def read(self, megabytes: float) -> "Conversation":
        """A folder that holds the workflow's own results is read without them."""
        from quoterlib.readers.conversations.reading import read_conversation

        options = ReadingOptions(max_megabytes=megabytes, **self.model_dump(include=set(READING_KEYS)))
        return read_conversation(self.paths, options, skipped_folders=WORKFLOW_FOLDERS)
