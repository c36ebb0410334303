"""What a config can say about a network file."""

from typing import NamedTuple


class NetworkOptions(NamedTuple):
    directed: bool | None = None
    header: bool | None = None
    format: str | None = None
    columns: list[str] | None = None
    names: str | None = None
