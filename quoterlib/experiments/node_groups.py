"""Which nodes each of an experiment's `groups` holds in one realization."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from quoterlib.config.problems import ConfigError
from quoterlib.config.studies import GroupSettings
from quoterlib.errors import InputError, suggest
from quoterlib.model.network import Network
from quoterlib.model.node_names import NO_GROUP, ByNode
from quoterlib.seeds import generator

Members = dict[str, set[int]]  # the nodes of each group, by its name


def members_of_groups(groups: Mapping[str, GroupSettings], network: Network, seed: int) -> Members:
    """Groups that list their nodes come first. Those with a `fraction` then share the nodes that are left."""
    listed = {}
    for name, group in sorted(groups.items()):
        if group.fraction is None:
            try:
                listed[name] = _listed_nodes(group, network)
            except InputError as error:
                raise ConfigError(f"groups.{name}", error) from None
    drawn = {name: group for name, group in groups.items() if name not in listed}
    if not drawn:
        return listed
    taken = set().union(*listed.values())
    return listed | _drawn_members(drawn, network, taken, seed)


def group_of_each_node(members: Members, network: Network) -> list[str]:
    """The name that each node's group has in the tables. Raises if some node would need two."""
    names = [NO_GROUP] * len(network.names)
    placed: set[int] = set()
    for name, nodes in sorted(members.items()):
        for node in sorted(nodes):
            if node in placed:
                cause = f"node '{network.names[node]}' is in both {names[node]} and {name}. Keep it in one."
                raise ConfigError("group_by", cause)
            names[node] = name
        placed |= nodes
    if NO_GROUP in members and len(placed) < len(names):
        raise ConfigError(
            f"groups.{NO_GROUP}", "the tables call nodes in no group this. Choose another name."
        )
    return names


def groups_for_rules(members: Members, names: Sequence[Any]) -> ByNode[str]:
    """Return each node's group by its name. A node that is in several has no entry."""
    groups: list[list[str]] = [[] for _ in names]
    for group, nodes in members.items():
        for node in nodes:
            groups[node].append(group)
    named = zip(names, groups, strict=True)
    return ByNode((name, own[0] if own else NO_GROUP) for name, own in named if len(own) < 2)


def share_of_nodes(fraction: float, node_count: int) -> int:
    """The nearest whole number, with a half rounded up."""
    return math.floor(round(fraction * node_count, 9) + 0.5)


def _listed_nodes(group: GroupSettings, network: Network) -> set[int]:
    if group.members is not None:
        return {network.index(member) for member in group.members}
    communities = network.communities or []
    known = sorted(set(communities))
    if group.community not in known:
        hint = suggest(group.community, known)
        raise InputError(f"The network has no community '{group.community}'. {hint}")
    return {node for node, community in enumerate(communities) if community == group.community}


def _drawn_members(
    groups: Mapping[str, GroupSettings], network: Network, taken: set[int], seed: int
) -> Members:
    """The best-connected groups choose first. The nodes are shuffled, so ties fall at random."""
    node_count = len(network.names)
    shuffled = generator(seed, "groups").permutation(node_count).tolist()
    free = [node for node in shuffled if node not in taken]
    room = float(len(free))  # before rounding, which may leave the last group a node short
    members = {}
    for name in sorted(groups, key=lambda name: (groups[name].choose == "random", name)):
        group = groups[name]
        fraction = group.fraction or 0
        room = round(room - fraction * node_count, 6)
        if room < 0:
            cause = f"the groups would need more than the {node_count:,} nodes. Lower this."
            raise ConfigError(f"groups.{name}.fraction", cause)
        candidates = free if group.choose == "random" else _best_connected_first(free, network)
        size = share_of_nodes(fraction, node_count)
        members[name] = set(candidates[:size])
        free = [node for node in free if node not in members[name]]
    return members


def _best_connected_first(nodes: list[int], network: Network) -> list[int]:
    """By the number of neighbours in either direction, as in the grouping `source_degree`."""
    ends = np.sort([network.sources, network.targets], axis=0)
    joined_pairs = np.unique(ends, axis=1)
    degrees = np.bincount(joined_pairs.ravel(), minlength=len(network.names))
    return sorted(nodes, key=lambda node: -degrees[node])
