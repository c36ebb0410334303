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

import networkx as nx

from quoterlib.errors import InputError, list_names, suggest
from quoterlib.model.network import Network
from quoterlib.networks.adjacency_matrices import is_matrix, parse_matrix, parse_matrix_market
from quoterlib.networks.edge_lists import parse_edge_list
from quoterlib.networks.gml import parse_gml
from quoterlib.networks.options import NetworkOptions
from quoterlib.networks.pajek import parse_pajek
from quoterlib.networks.xml_graphs import parse_gexf, parse_graphml
from quoterlib.storage.text_files import decode, read_bytes

Recogniser = Callable[[str, NetworkOptions], bool]

_OPENING_CHARACTERS = 10_000
_COMMENT_LINE = re.compile(r"^\s*[#%].*$", re.MULTILINE)
_OTHER_FORMATS = {  # by how they start
    "UCINET's DL": r"(?i)\s*dl[\s,]+(n[rcm]?|format)\s*[= ]",
    "Graphviz's DOT": r"(?i)(\s*+//.*+)*+\s*+(strict\s+)?(di)?graph\b[^\n\[]*\s*\{",
    "JSON": r'\s*(\{\s*"|\[\s*[\[{])',
    "Netdraw's VNA": r"(?i)\s*\*(node|tie) data",
    "LEDA": r"(#.*\n)*LEDA\.GRAPH",
    "DIMACS": r"(c\b.*\n)*p \w+ \d+ \d+",
}


class NetworkFormat(NamedTuple):
    label: str  # for the manual
    recognises: Recogniser
    parse: Callable[[str, NetworkOptions], Network]


def _opening_has(pattern: str) -> Recogniser:
    """A test for a pattern in the opening of a text, without its comments."""

    def recognises(text: str, _options: NetworkOptions) -> bool:
        opening = _COMMENT_LINE.sub("", text[:_OPENING_CHARACTERS]).lstrip()
        return bool(re.search(pattern, opening))

    return recognises


def _is_matrix_market(text: str, _options: NetworkOptions) -> bool:
    return bool(re.match(r"\s*%+ ?MatrixMarket", text, re.IGNORECASE))


NETWORK_FORMATS = {
    "gexf": NetworkFormat(
        label="GEXF",
        recognises=_opening_has(r"(?s)\A(?=<).*<(\w+:)?gexf\b"),  # XML with a tag <gexf>
        parse=parse_gexf,
    ),
    "graphml": NetworkFormat(
        label="GraphML",
        recognises=_opening_has(r"\A<(\?xml|(\w+:)?graphml|!--|!DOCTYPE)"),  # other XML
        parse=parse_graphml,
    ),
    "gml": NetworkFormat(
        label="GML",
        recognises=_opening_has(r"(?m)^\s*graph\s*\["),  # a line that starts "graph ["
        parse=parse_gml,
    ),
    "pajek": NetworkFormat(
        label="Pajek",
        recognises=_opening_has(r"(?i)\A\*(network|vertices)"),
        parse=parse_pajek,
    ),
    "matrix_market": NetworkFormat(
        label="Matrix Market",
        recognises=_is_matrix_market,
        parse=parse_matrix_market,
    ),
    "matrix": NetworkFormat(
        label="An adjacency matrix, with labels or without",
        recognises=is_matrix,
        parse=parse_matrix,
    ),
    "edge_list": NetworkFormat(
        label="An edge list: plain, or as KONECT, SNAP, NetworkX, Gephi or R write it",
        recognises=lambda _text, _options: True,
        parse=parse_edge_list,
    ),
}


def read_network(path: Path, **options: Any) -> Network:
    """The network in a file of any format. The options are the fields of `NetworkOptions`.

    Nodes are sorted by name, so the order of a file's lines changes no result. Every note and error names
    the file.
    """
    network = _parse(path, NetworkOptions(**options))
    notes = network.notes + _notes_on_alike_names(network.names)
    return replace(network, notes=[f"{path}: {note}" for note in notes])


def _parse(path: Path, options: NetworkOptions) -> Network:
    data = read_bytes(path, megabytes=math.inf)
    text = unicodedata.normalize("NFC", decode(data, path))
    try:
        network = _format_of(text, options).parse(text, options)
        if not network.names:
            raise InputError("it holds no nodes.")
    except (ValueError, KeyError, ParseError, nx.NetworkXError) as error:  # an InputError is a ValueError
        raise InputError(f"{path}: {error}") from None
    return network


def _format_of(text: str, options: NetworkOptions) -> NetworkFormat:
    if options.format is None:
        _refuse_other_formats(text)
        return next(each for each in NETWORK_FORMATS.values() if each.recognises(text, options))
    if options.format not in NETWORK_FORMATS:
        raise InputError(f"there is no format '{options.format}'. {suggest(options.format, NETWORK_FORMATS)}")
    return NETWORK_FORMATS[options.format]


def _refuse_other_formats(text: str) -> None:
    names = [name for name, start in _OTHER_FORMATS.items() if re.match(start, text[:_OPENING_CHARACTERS])]
    if names or _is_tgf(text):
        raise InputError(
            f"it looks like {(names or ['TGF'])[0]}, which is not read. Save it as GraphML, or with one "
            "edge on each line. If it is an edge list, set `format: edge_list`."
        )


def _is_tgf(text: str) -> bool:
    """Whether it lists its nodes, then has a # on a line of its own, and then lists edges between them."""
    above, _, below = text.partition("\n#\n")
    nodes = [line.split()[0] for line in above.split("\n") if line.strip()] if below else []
    ends = {end for line in below.split("\n") for end in line.split()[:2]}
    return bool(ends) and ends <= set(nodes) and len(set(nodes)) == len(nodes)


def _notes_on_alike_names(names: list[str]) -> list[str]:
    """Tell of names that differ only in case, in the form of a letter, or by a final full stop."""
    spellings = defaultdict(list)
    for name in names:
        plain = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
        spellings[plain].append(name)
    alike = [" and ".join(group) for group in spellings.values() if len(group) > 1]
    if not alike:
        return []
    return [f"Names that look alike ({list_names(alike, 5)}): kept as different nodes."]
