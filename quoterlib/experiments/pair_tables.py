"""Which pairs of a network are measured, and the group that each is averaged in."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from quoterlib.arrays import Array, Floats, all_pairs
from quoterlib.config.studies import Pairs, Star
from quoterlib.errors import InputError
from quoterlib.experiments.study import Study
from quoterlib.measures.catalogue import find_measure
from quoterlib.measures.groupings import GROUPINGS, binned, bins_of
from quoterlib.model.network import Network


def choose_pairs(pairs: Pairs, network: Network) -> tuple[Array, Array]:
    """Targets and sources."""
    nodes = np.arange(len(network.names))
    if isinstance(pairs, Star):
        centre = network.index(pairs.target or "" if pairs.source is None else pairs.source)
        fixed, others = np.full(len(nodes) - 1, centre), np.delete(nodes, centre)
        return (fixed, others) if pairs.source is None else (others, fixed)
    if isinstance(pairs, list):
        listed = [(network.index(pair.target), network.index(pair.source)) for pair in pairs]
        if any(target == source for target, source in listed):
            raise InputError(
                "A pair needs two different nodes. For a node's own past, add the measure entropy_rate."
            )
        if len(set(listed)) < len(listed):
            raise InputError("A pair is listed twice. List each once.")
        targets, sources = np.transpose(listed)
    elif pairs == "all":
        targets, sources = all_pairs(len(nodes))
    else:
        targets, sources = network.targets, network.sources
    return targets, sources


def count_pairs(pairs: Pairs, nodes: int, edges: float) -> float:
    if isinstance(pairs, str):
        return edges if pairs == "edges" else nodes * (nodes - 1)
    return len(pairs) if isinstance(pairs, list) else nodes - 1


def _groups(name: str, settings: Any, network: Network, targets: Array, sources: Array) -> Array:
    grouping = GROUPINGS[name]
    values = grouping.compute(network, targets, sources)
    if grouping.default_bins is None:
        return values
    return binned(values, bins_of(name, settings))


@dataclass(frozen=True)
class PairTable:
    """The pairs to measure in one realization of a family, and the rows that they are averaged into."""

    names: list[str]  # of the texts. With shared texts, a name can stand for several.
    texts_of: dict[int, Array]  # for each sweep point, the text of each of its nodes
    # For each pair of each sweep point:
    targets: Array
    sources: Array
    true_q: Floats
    row_of: Array
    # For each row:
    row_points: Array
    row_groups: dict[str, Array]
    networks: dict[int, Network]  # for each sweep point, with its q, if anything needs them

    @classmethod
    def of(
        cls, study: Study, network: Network, names: list[str], texts_of: dict[int, Array], q: Sequence[Floats]
    ) -> "PairTable":
        """`q` is each sweep point's, on the edges of the network."""
        columns, row_points, rows = [], [], 0
        needs = [find_measure(name).needs for name in study.settings.measures]
        needs_network = "the network" in needs or any(output.uses_network for output in study.outputs)
        networks: dict[int, Network] = {}
        row_groups: dict[str, list[Array]] = {name: [] for name in study.settings.group_by}
        for (point, texts), edge_q in zip(texts_of.items(), q, strict=True):
            targets, sources = choose_pairs(study.points[point].settings.pairs, network)
            settings = study.points[point].settings
            with_q = replace(network, q=edge_q) if row_groups or needs_network else network
            networks |= {point: with_q} if needs_network else {}
            groups = {name: _groups(name, settings, with_q, targets, sources) for name in row_groups}
            row_of = np.zeros(len(targets), dtype=np.int64)
            for column in groups.values():
                distinct, codes = np.unique(column, return_inverse=True)
                row_of = np.unique(row_of * len(distinct) + codes, return_inverse=True)[1]
            first_pairs = np.unique(row_of, return_index=True)[1]
            for name, column in groups.items():
                row_groups[name].append(column[first_pairs])
            true_q = network.on_pairs(edge_q, targets, sources)
            columns.append((texts[targets], texts[sources], true_q, rows + row_of))
            # An ungrouped point keeps its row even in a realization with no pairs, so that the gap shows.
            row_points.append(np.full(len(first_pairs) if groups else 1, point))
            rows += len(row_points[-1])
        targets, sources, true_q, row_of = map(np.concatenate, zip(*columns, strict=True))
        groups = {name: np.concatenate(parts) for name, parts in row_groups.items()}
        return cls(
            names, texts_of, targets, sources, true_q, row_of, np.concatenate(row_points), groups, networks
        )
