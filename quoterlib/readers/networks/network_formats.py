"""The one table of network formats. The first that recognises a file reads it."""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import ParseError

from quoterlib.errors import InputError, list_names, suggest
from quoterlib.model.network import Network
from quoterlib.readers.networks.adjacency_matrices import is_matrix, parse_matrix, parse_matrix_market
from quoterlib.readers.networks.edge_lists import parse_edge_list
from quoterlib.readers.networks.graph_files import parse_gexf, parse_gml, parse_graphml
from quoterlib.readers.networks.network_options import NetworkOptions
from quoterlib.readers.networks.pajek import parse_pajek
from quoterlib.readers.text_files import decode, read_bytes


class NetworkFormat(NamedTuple):
    label: str
    recognises: Callable[[str, NetworkOptions], object]
    parse: Callable[[str, NetworkOptions], Network]


def _begins(pattern: str) -> Callable[[str, NetworkOptions], object]:
    """Tests the start of a text, without its comments."""
    return lambda text, _: re.search(pattern, re.sub(r"(?m)^\s*[#%].*$", "", text[:10_000]).lstrip())


NETWORK_FORMATS = {
    "gexf": NetworkFormat("GEXF", _begins(r"(?s)\A(?=<).*<gexf\b"), parse_gexf),
    "graphml": NetworkFormat("GraphML", _begins(r"\A<(\?xml|graphml|!--)"), parse_graphml),
    "gml": NetworkFormat("GML", _begins(r"(?m)^\s*graph\s*\["), parse_gml),
    "pajek": NetworkFormat("Pajek", _begins(r"(?i)\A\*(network|vertices)"), parse_pajek),
    "matrix_market": NetworkFormat(
        "Matrix Market", lambda text, _: re.match(r"(?i)\s*%+ ?MatrixMarket", text), parse_matrix_market
    ),
    "matrix": NetworkFormat("An adjacency matrix, with labels or without", is_matrix, parse_matrix),
    "edge_list": NetworkFormat(
        "An edge list: plain, or as KONECT, SNAP, NetworkX, Gephi or R write it",
        lambda *_: True,
        parse_edge_list,
    ),
}


def read_network(path: Path, **options: Any) -> Network:
    """Nodes are sorted by name, so the order of a file's lines changes no result."""
    network = _parse(path, NetworkOptions(**options))
    spellings = defaultdict(list)
    for name in network.names:
        spellings[unicodedata.normalize("NFKC", name).casefold().rstrip(".")].append(name)
    alike = [" and ".join(names) for names in spellings.values() if len(names) > 1]
    notes = [f"Names that look alike ({list_names(alike, 5)}): kept as different nodes."] if alike else []
    return replace(network, notes=[f"{path}: {note}" for note in network.notes + notes])


def _parse(path: Path, options: NetworkOptions) -> Network:
    import networkx as nx

    text = unicodedata.normalize("NFC", decode(read_bytes(path, math.inf), path))
    try:
        if options.format not in (None, *NETWORK_FORMATS):
            raise InputError(
                f"there is no format '{options.format}'. {suggest(options.format, NETWORK_FORMATS)}"
            )
        fitting = (each for each in NETWORK_FORMATS.values() if each.recognises(text, options))
        found = NETWORK_FORMATS[options.format] if options.format else next(fitting)
        if not (network := found.parse(text, options)).names:
            raise InputError("it holds no nodes.")
        return network
    except (ValueError, KeyError, ParseError, nx.NetworkXError) as error:
        raise InputError(f"{path}: {error}") from None
