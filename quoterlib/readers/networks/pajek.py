"""Reads Pajek files, in which a line such as *Vertices, *Arcs or *Edges opens each section.

NetworkX's reader is not used, since it gives all links the direction of the first section, even an empty one.
"""

import re

from quoterlib.errors import InputError
from quoterlib.model.network import Edge, Network, natural_order
from quoterlib.readers.networks.network_options import NetworkOptions

_SECTIONS = ("*network", "*vertices", "*arcs", "*edges", "*arcslist", "*edgeslist")
_FIELD = re.compile(r'"([^"]*)"|(\S+)')  # in quotes, or bare


def parse_pajek(text: str, options: NetworkOptions) -> Network:
    """Arcs go one way and edges go both. A vertex with no label is named by its number."""
    labels: dict[str, str] = {}  # by the vertex's number
    arcs: list[Edge] = []
    edges: list[Edge] = []
    section = ""
    for line_number, line in enumerate(text.split("\n"), start=1):
        fields = [quoted or bare for quoted, bare in _FIELD.findall(line)]
        if not fields or fields[0].startswith("%"):
            continue
        first = fields[0]
        if first.startswith("*"):
            section = first.lower()
            if section not in _SECTIONS:
                raise InputError(
                    f"line {line_number}: {first} is not supported. Save it with *Arcs or *Edges."
                )
            if section == "*vertices":
                labels = _numbers_as_labels(fields)
        elif section == "*vertices":
            labels[first] = fields[1] if len(fields) > 1 else first
        elif section.startswith("*arcs"):
            arcs += _links(fields, section, labels, line_number)
        else:
            edges += _links(fields, section, labels, line_number)
    names = sorted(labels.values(), key=natural_order)
    return Network.mixed(names, arcs, edges, options.directed)


def _numbers_as_labels(heading: list[str]) -> dict[str, str]:
    """The vertices that a line such as "*Vertices 3" announces, each labelled with its own number."""
    has_count = len(heading) > 1 and heading[1] != ""
    count = int(heading[1]) if has_count else 0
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
