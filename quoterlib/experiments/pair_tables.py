"""Which pairs of a network are measured, and the group that each is averaged in."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from quoterlib.arrays import Array, Floats, all_pairs
from quoterlib.config.studies import Pair, Pairs, Star
from quoterlib.errors import InputError
from quoterlib.experiments.study import Study
from quoterlib.measures.catalogue import find_measure
from quoterlib.measures.groupings import GROUPINGS, binned, bins_of
from quoterlib.measures.pair_table import PairTable
from quoterlib.model.network import Network


def choose_pairs(pairs: Pairs, network: Network) -> tuple[Array, Array]:
    """The target and the source of each pair that the `pairs` key asks for, as indices of nodes."""
    if isinstance(pairs, Star):
        return _star_pairs(pairs, network)
    if isinstance(pairs, list):
        return _listed_pairs(pairs, network)
    if pairs == "all":
        return all_pairs(len(network.names))
    return network.targets, network.sources


def _star_pairs(star: Star, network: Network) -> tuple[Array, Array]:
    """The targets and sources of the pairs between one node and every other."""
    name = star.target if star.source is None else star.source
    assert name is not None
    centre = network.index(name)
    others = np.delete(np.arange(len(network.names)), centre)
    centres = np.full(len(others), centre)
    if star.source is None:
        return centres, others
    return others, centres


def _listed_pairs(pairs: list[Pair], network: Network) -> tuple[Array, Array]:
    listed = [(network.index(pair.target), network.index(pair.source)) for pair in pairs]
    if any(target == source for target, source in listed):
        raise InputError(
            "A pair needs two different nodes. For a node's own past, add the measure entropy_rate."
        )
    if len(set(listed)) < len(listed):
        raise InputError("A pair is listed twice. List each once.")
    targets, sources = np.transpose(listed)
    return targets, sources


def count_pairs(pairs: Pairs, nodes: int, edges: float) -> float:
    """How many pairs `choose_pairs` would return on a network of this size."""
    if isinstance(pairs, Star):
        return nodes - 1
    if isinstance(pairs, list):
        return len(pairs)
    if pairs == "all":
        return nodes * (nodes - 1)
    return edges


def pair_table(
    study: Study, networks: Sequence[Network], names: list[str], texts_of: dict[int, Array]
) -> PairTable:
    """The table of the sweep points in `texts_of`. `networks` has each one's network, with its q."""
    groupings = study.settings.group_by
    pieces = []
    first_row = 0
    for (point, texts), network in zip(texts_of.items(), networks, strict=True):
        settings = study.points[point].settings
        targets, sources = choose_pairs(settings.pairs, network)
        groups = {name: groups_of_pairs(name, settings, network, targets, sources) for name in groupings}
        row_of, first_pairs = _rows_of_pairs(groups, len(targets))
        # An ungrouped point keeps its row even in a realization with no pairs, so that the gap shows.
        row_count = len(first_pairs) if groups else 1
        piece = _Columns(
            targets=texts[targets],
            sources=texts[sources],
            true_q=network.on_pairs(np.asarray(network.q), targets, sources),
            row_of=first_row + row_of,
            row_points=np.full(row_count, point),
            row_groups={name: values[first_pairs] for name, values in groups.items()},
        )
        pieces.append(piece)
        first_row += row_count
    kept_networks = dict(zip(texts_of, networks, strict=True)) if _needs_network(study) else {}
    return PairTable(names=names, texts_of=texts_of, networks=kept_networks, **_joined(pieces)._asdict())


class _Columns(NamedTuple):
    """The columns of a PairTable, for some of its sweep points."""

    targets: Array
    sources: Array
    true_q: Floats
    row_of: Array
    row_points: Array
    row_groups: dict[str, Array]


def _joined(pieces: list[_Columns]) -> _Columns:
    row_groups = {}
    for name in pieces[0].row_groups:
        row_groups[name] = np.concatenate([piece.row_groups[name] for piece in pieces])
    return _Columns(
        targets=np.concatenate([piece.targets for piece in pieces]),
        sources=np.concatenate([piece.sources for piece in pieces]),
        true_q=np.concatenate([piece.true_q for piece in pieces]),
        row_of=np.concatenate([piece.row_of for piece in pieces]),
        row_points=np.concatenate([piece.row_points for piece in pieces]),
        row_groups=row_groups,
    )


def _needs_network(study: Study) -> bool:
    """Whether any of the study's measures or tables reads the network itself."""
    if any(find_measure(name).needs == "the network" for name in study.settings.measures):
        return True
    return any(output.uses_network for output in study.outputs)


def groups_of_pairs(name: str, settings: Any, network: Network, targets: Array, sources: Array) -> Array:
    """Each pair's value of one grouping, or its bin if the grouping has bins."""
    grouping = GROUPINGS[name]
    values = grouping.compute(network, targets, sources)
    if grouping.default_bins is None:
        return values
    return binned(values, bins_of(name, settings))


def _rows_of_pairs(groups: dict[str, Array], pair_count: int) -> tuple[Array, Array]:
    """The row of each pair, and the first pair of each row. Pairs share a row if all their groups agree."""
    row_of = np.zeros(pair_count, dtype=np.int64)
    for values in groups.values():
        # Split the rows so far by this grouping, then number them from 0 again.
        distinct, codes = np.unique(values, return_inverse=True)
        split_rows = row_of * len(distinct) + codes
        _, row_of = np.unique(split_rows, return_inverse=True)
    _, first_pairs = np.unique(row_of, return_index=True)
    return row_of, first_pairs
