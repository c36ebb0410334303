"""Reads a network from an edge list, GraphML, GML or Pajek file. The content tells which."""

import math
import re
import unicodedata
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import ParseError

from quoterlib.errors import InputError, list_names
from quoterlib.files import decode, read_bytes
from quoterlib.model.edge_lists import parse_edge_list
from quoterlib.model.network import Edge, Network, natural_order


def read_network(path: Path, directed: bool | None = None, header: bool | None = None) -> Network:
    """Nodes are sorted by name, so the order of a file's lines changes no result."""
    network = _parse(path, directed, header)
    spellings = defaultdict(list)
    for name in network.names:
        spellings[unicodedata.normalize("NFKC", name).casefold().rstrip(".")].append(name)
    alike = [" and ".join(names) for names in spellings.values() if len(names) > 1]
    notes = [f"Names that look alike ({list_names(alike, 5)}): kept as different nodes."] if alike else []
    return replace(network, notes=network.notes + notes)


def _parse(path: Path, directed: bool | None, header: bool | None) -> Network:
    import networkx as nx

    text = unicodedata.normalize("NFC", decode(read_bytes(path, math.inf), path))
    head = re.sub(r"(?m)^\s*[#%].*$", "", text[:10_000]).lstrip()
    try:
        if re.match(r"<(\?xml|graphml|!--)", head):
            graph = nx.parse_graphml(re.sub(r"^\s*<\?xml[^>]*\?>", "", text))
        elif re.search(r"(?m)^\s*graph\s*\[", head):
            # NetworkX reads only ASCII, and refuses repeated edges unless the graph is a multigraph.
            escaped = re.sub(r"\bmultigraph\s+\d", "", text.encode("ascii", "xmlcharrefreplace").decode())
            graph = nx.parse_gml(
                re.sub(r"(?m)^(\s*graph\s*\[)", r"\1 multigraph 1 ", escaped, count=1), label="id"
            )
            labels = {node: str(label) for node, label in graph.nodes(data="label") if label is not None}
            if len(set(labels.values())) == len(graph):
                graph = nx.relabel_nodes(graph, labels)
        elif re.match(r"\*(network|vertices)", head, re.IGNORECASE):
            return _parse_pajek(text, directed)
        else:
            return parse_edge_list(text, directed, header)
        if not len(graph):
            raise InputError("it holds no nodes.")
        return Network.from_graph(graph, directed, sort=True)
    except (ValueError, KeyError, ParseError, nx.NetworkXError) as error:
        raise InputError(f"{path}: {error}") from None


def _parse_pajek(text: str, directed: bool | None) -> Network:
    """NetworkX's reader gives all links the direction of the first section, even an empty one."""
    labels: dict[str, str] = {}
    links: list[Edge] = []
    section = ""
    for number, line in enumerate(text.split("\n"), 1):
        fields = [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|(\S+)', line)]
        if not fields or fields[0].startswith("%"):
            continue
        if fields[0].startswith("*"):
            section = fields[0].lower()
            if section == "*vertices":
                labels = {str(node): str(node) for node in range(1, int("".join(fields[1:2]) or 0) + 1)}
            elif section not in ("*network", "*arcs", "*edges", "*arcslist", "*edgeslist"):
                raise InputError(
                    f"line {number}: {fields[0]} is not supported. Save it with *Arcs or *Edges."
                )
        elif section == "*vertices":
            labels[fields[0]] = fields[1] if len(fields) > 1 else fields[0]
        else:
            listed = section.endswith("list")
            ends = fields if listed else fields[:2]
            if len(fields) < 2 - listed or not all(end in labels for end in ends):
                raise InputError(f"line {number}: a link needs the numbers of two listed vertices.")
            weighted = not listed and len(fields) > 2 and not fields[2].isalpha()
            weight = float(fields[2].replace(",", ".")) if weighted else None
            for end in ends[1:]:
                links.append((labels[ends[0]], labels[end], weight))
                if section.startswith("*edges") and directed is not False and end != ends[0]:
                    links.append((labels[end], labels[ends[0]], weight))
    return Network.of(sorted(labels.values(), key=natural_order), links, directed is not False)
