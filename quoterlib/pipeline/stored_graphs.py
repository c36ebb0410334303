"""Writes a NetworkX graph from a config in Python to a file, which the workflow then treats as any other."""

import hashlib
import io
import re
import unicodedata
from pathlib import Path

import networkx as nx

from quoterlib.errors import InputError
from quoterlib.model.network import Network
from quoterlib.storage.whole_files import written_whole

FOLDER = Path("results", "_graphs")  # no study's name starts with an underscore
_NOT_IN_XML = re.compile(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def store_graph(graph: nx.Graph) -> Path:
    """The file is named after its contents, so the same graph reruns nothing, and an edited one does."""
    buffer = io.BytesIO()
    nx.write_graphml_xml(_plain_graph(graph), buffer)
    content = buffer.getvalue()
    label = re.sub(r"[^A-Za-z0-9]+", "_", str(graph.name))[:40].strip("_") or "graph"
    path = FOLDER / f"{label}-{hashlib.sha256(content).hexdigest()[:12]}.graphml"
    if not path.is_file() or path.read_bytes() != content:
        FOLDER.mkdir(parents=True, exist_ok=True)
        with written_whole(path) as file:
            file.write(content)
    return path


def _plain_graph(graph: nx.Graph) -> nx.Graph:
    """A copy with only what the model reads, in an order that does not depend on how the graph was built."""
    network = Network.from_graph(graph, sort=True)  # which refuses bad names and weights
    _check_names(network)
    plain = nx.MultiDiGraph() if graph.is_directed() else nx.MultiGraph()
    plain.add_nodes_from(network.names)
    if network.communities:
        nx.set_node_attributes(plain, dict(zip(network.names, network.communities, strict=True)), "community")

    edges = []
    for source, target, weight in graph.edges(data="weight"):
        ends = [str(source), str(target)]
        if not graph.is_directed():
            ends.sort()
        attributes = {} if weight is None else {"weight": float(weight)}
        edges.append((*ends, attributes))
    plain.add_edges_from(sorted(edges, key=str))
    return plain


def _check_names(network: Network) -> None:
    if not network.names:
        raise InputError("The graph has no nodes. Give one that has.")
    for name in [*network.names, *(network.communities or ())]:
        if not name or _NOT_IN_XML.search(name):
            raise InputError(f"The graph has the name {name!r}, which a file cannot hold. Rename it.")
    composed = {unicodedata.normalize("NFC", name) for name in network.names}
    if len(composed) < len(network.names):
        raise InputError("Two nodes' names differ only in how an accent is stored. Give each its own.")
