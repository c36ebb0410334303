"""What a config can say about a network file."""

from typing import NamedTuple


class NetworkOptions(NamedTuple):
    """An option that is None is left for the reader to tell from the file."""

    directed: bool | None = None
    header: bool | None = None  # whether an edge list has one
    format: str | None = None  # a key of NETWORK_FORMATS
    columns: list[str] | None = None  # of the source, the target and any weight: names, or numbers from 1
    names: str | None = None  # the attribute that names the nodes in GraphML, GEXF or GML
