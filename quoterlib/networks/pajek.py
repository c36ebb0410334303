"""Reads Pajek files, in which a line such as *Vertices, *Arcs or *Edges opens each section.

NetworkX's reader is not used, since it gives all links the direction of the first section, even an empty one.
"""

import re
from typing import NamedTuple

from quoterlib.errors import InputError
from quoterlib.model.network import Edge, Network, natural_order
from quoterlib.networks.adjacency_matrices import MOST_NODES
from quoterlib.networks.edge_lists import Row
from quoterlib.networks.options import NetworkOptions

_SECTIONS = ("*network", "*vertices", "*arcs", "*edges", "*arcslist", "*edgeslist")
_FIELD = re.compile(r'"([^"]*)"|(\S+)')  # in quotes, or bare


class _Section(NamedTuple):
    heading: list[str]  # such as *Arcs :1 "likes"
    rows: list[Row]

    @property
    def kind(self) -> str:
        return self.heading[0].lower()

    @property
    def relation(self) -> str:
        """The 1 of ":1", or empty. A file may have several kinds of link."""
        found = re.match(r":\s*(\d+)", " ".join(self.heading[1:]))
        return found[1] if found else ""


def parse_pajek(text: str, options: NetworkOptions) -> Network:
    """Arcs go one way and edges go both. A vertex with no label is named by its number.

    If some links have a weight, the others weigh 1.
    """
    sections = _sections(text)
    _check_one_network(sections)
    labels: dict[str, str] = {}  # by the vertex's number
    arcs: list[Edge] = []
    edges: list[Edge] = []
    for section in sections:
        if section.kind == "*vertices":
            labels = _numbers_as_labels(section.heading)
            labels |= {number: rest[0] if rest else number for _, (number, *rest) in section.rows}
        else:
            links = arcs if section.kind.startswith("*arcs") else edges
            for line_number, fields in section.rows:
                links += _links(fields, section.kind, labels, line_number)
    if any(weight is not None for _, _, weight in arcs + edges):
        arcs = _with_usual_weights(arcs)
        edges = _with_usual_weights(edges)
    names = sorted(labels.values(), key=natural_order)
    return Network.mixed(names, arcs, edges, options.directed)


def _sections(text: str) -> list[_Section]:
    sections = [_Section(heading=[""], rows=[])]  # for anything before the first heading
    for line_number, line in enumerate(text.split("\n"), start=1):
        fields = [quoted or bare for quoted, bare in _FIELD.findall(line)]
        if not fields or fields[0].startswith("%"):
            continue
        if not fields[0].startswith("*"):
            sections[-1].rows.append(Row(line_number, fields))
        elif fields[0].lower() in _SECTIONS:
            sections.append(_Section(heading=fields, rows=[]))
        else:
            raise InputError(
                f"line {line_number}: {fields[0]} is not supported. Save it with *Arcs or *Edges."
            )
    return sections


def _check_one_network(sections: list[_Section]) -> None:
    kinds = [section.kind for section in sections]
    networks = max(kinds.count("*network"), kinds.count("*vertices"))
    if networks > 1:
        raise InputError(f"it holds {networks} networks. Save one in a file of its own.")
    relations = {section.relation for section in sections if section.rows and section.kind != "*vertices"}
    if len(relations) > 1:
        raise InputError(f"it holds {len(relations)} relations. Save one in a file of its own.")


def _with_usual_weights(links: list[Edge]) -> list[Edge]:
    return [(source, target, 1 if weight is None else weight) for source, target, weight in links]


def _numbers_as_labels(heading: list[str]) -> dict[str, str]:
    """The vertices that a line such as "*Vertices 3" announces, each labelled with its own number."""
    has_count = len(heading) > 1 and heading[1] != ""
    count = int(heading[1]) if has_count else 0
    if count > MOST_NODES:
        raise InputError(f"its header gives {count:,} vertices. Check it.")
    return {str(vertex): str(vertex) for vertex in range(1, count + 1)}


def _links(fields: list[str], section: str, labels: dict[str, str], line_number: int) -> list[Edge]:
    """The links on one line: "source target weight", or in a list's section "source target target …"."""
    is_list = section.endswith("list")
    vertices = fields if is_list else fields[:2]
    lacks_target = not is_list and len(vertices) < 2
    if lacks_target or not all(vertex in labels for vertex in vertices):
        raise InputError(f"line {line_number}: a link needs the numbers of two listed vertices.")
    # A word in the weight's place says how to draw the link, as in "c Red".
    has_weight = not is_list and len(fields) > 2 and not fields[2].isalpha()
    weight = float(fields[2].replace(",", ".")) if has_weight else None
    source, *targets = vertices
    return [(labels[source], labels[target], weight) for target in targets]
