"""Writes a network of flows as GraphML or GEXF."""

import re
from pathlib import Path

import networkx as nx

from quoterlib.storage.ownership import SIGNATURE
from quoterlib.storage.whole_files import written_whole

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def write_network(path: Path, graph: nx.DiGraph) -> None:
    """The format is that of the file's ending."""
    generate = nx.generate_gexf if path.suffix.lower() == ".gexf" else nx.generate_graphml
    body = _NOT_IN_XML.sub(lambda sign: f"\\x{ord(sign[0]):02x}", "\n".join(generate(graph)))
    with written_whole(path) as file:
        file.write(f'<?xml version="1.0" encoding="UTF-8"?>\n<!-- {SIGNATURE} -->\n{body}\n'.encode())
