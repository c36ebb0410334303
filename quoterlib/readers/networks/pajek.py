"""Reads Pajek files."""

import re

from quoterlib.errors import InputError
from quoterlib.model.network import Edge, Network, natural_order
from quoterlib.readers.networks.network_options import NetworkOptions


def parse_pajek(text: str, options: NetworkOptions) -> Network:
    """NetworkX's reader gives all links the direction of the first section, even an empty one."""
    labels: dict[str, str] = {}
    links: dict[bool, list[Edge]] = {True: [], False: []}  # by whether they are directed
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
            links[section.startswith("*arcs")] += [(labels[ends[0]], labels[end], weight) for end in ends[1:]]
    names = sorted(labels.values(), key=natural_order)
    return Network.mixed(names, links[True], links[False], options.directed)
