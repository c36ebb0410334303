"""Which pairs of a network are measured, and the group that each is averaged in."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from quoterlib.arrays import Array, Floats, all_pairs
from quoterlib.config.studies import Pair, Pairs, Star
from quoterlib.errors import InputError
from quoterlib.experiments.study import Study
from quoterlib.measures.catalogue import find_measure
from quoterlib.measures.groupings import GROUPINGS, binned, bins_of
from quoterlib.measures.pair_table import PairTable
from quoterlib.measures.periods import Period, periods_of
from quoterlib.model.network import Network

Dated = list[tuple[int, Network]]  # networks with their q, each with the round from which it holds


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
    study: Study, networks: Sequence[Dated], names: list[str], texts_of: dict[int, Array]
) -> PairTable:
    """The table of the sweep points in `texts_of`. `networks` has each one's."""
    pieces = []
    first_row = 0
    for (point, texts), dated in zip(texts_of.items(), networks, strict=True):
        for piece in _pieces(study.points[point].settings, dated):
            placed = piece._replace(
                targets=texts[piece.targets],
                sources=texts[piece.sources],
                row_of=first_row + piece.row_of,
                row_points=piece.row_points + point,
            )
            pieces.append(placed)
            first_row += len(piece.row_points)
    columns = _joined(pieces)._asdict()

    kept = dict(zip(texts_of, networks, strict=True)) if _needs_network(study) else {}
    settings = study.family_settings(list(texts_of))
    period_starts = None
    if "period" in settings.group_by:
        first_turns = np.array([period.first for period in periods_of(settings)]) * len(names)
        period_starts = np.append(0, settings.schedule.initial_words + first_turns[1:])
    else:
        columns["periods"] = None
    return PairTable(
        names=names,
        texts_of=texts_of,
        networks={point: _network_over(dated, _whole_run(settings)) for point, dated in kept.items()},
        dated_networks=kept if study.has_events else {},
        period_starts=period_starts,
        **columns,
    )


def _pieces(settings: Any, dated: Dated) -> Iterator["_Columns"]:
    """Yield one sweep point's pairs, for each period if it has periods.

    With `pairs: edges`, a pair is measured from when it is first an edge, and also once it is none.
    """
    if "period" not in settings.group_by:
        whole_run = _whole_run(settings)
        yield _piece(settings, _network_over(dated, whole_run), so_far=_edges_so_far(dated, whole_run.end))
        return
    last_network = None
    for index, period in enumerate(periods_of(settings)):
        if not period.is_shown:
            continue
        network = _network_over(dated, period)
        if network is not last_network:
            piece = _piece(settings, network, so_far=_edges_so_far(dated, period.end))
            last_network = network
        name = np.full(len(piece.row_points), period.name)
        groups = piece.row_groups | {"period": name}
        yield piece._replace(
            periods=piece.periods + index, row_groups={key: groups[key] for key in settings.group_by}
        )


def _piece(settings: Any, network: Network, so_far: Network) -> "_Columns":
    targets, sources = choose_pairs(settings.pairs, so_far)
    groupings = [name for name in settings.group_by if GROUPINGS[name].compute]
    groups = {name: groups_of_pairs(name, settings, network, targets, sources) for name in groupings}
    row_of, first_pairs = _rows_of_pairs(groups, len(targets))
    # An ungrouped point keeps its row even in a realization with no pairs, so that the gap shows.
    row_count = len(first_pairs) if groups else 1
    return _Columns(
        targets=targets,
        sources=sources,
        true_q=network.on_pairs(np.asarray(network.q), targets, sources),
        periods=np.zeros(len(targets), dtype=np.int16),
        row_of=row_of,
        row_points=np.zeros(row_count, dtype=np.int64),
        row_groups={name: values[first_pairs] for name, values in groups.items()},
    )


def _edges_so_far(dated: Dated, end: int) -> Network:
    """With the first network's, even if an event of round 0 replaces it, so that arms have the same pairs."""
    (_, first), *later = dated
    return _network_over([(-1, first), *later], Period(-1, end))


def _whole_run(settings: Any) -> Period:
    return Period(0, settings.schedule.turns if getattr(settings, "events", None) else 0)


def _network_over(dated: Dated, period: Period) -> Network:
    """Return every edge that exists at some time in the period, with its mean q over the rounds."""
    starts = [round_number for round_number, _ in dated]
    durations = np.diff(np.clip([*starts, period.end], period.first, period.end))
    present = [network for (_, network), rounds in zip(dated, durations, strict=True) if rounds]
    if len(present) < 2:
        return present[0] if present else dated[0][1]
    count = len(present[0].names)
    keys = np.concatenate([network.targets * count + network.sources for network in present])
    shares = durations[durations > 0] / durations.sum()
    q = np.concatenate([network.q * share for network, share in zip(present, shares, strict=True)])
    edges, edge_of = np.unique(keys, return_inverse=True)
    mean_q = np.bincount(edge_of, weights=q, minlength=len(edges)).astype(float).round(12)
    return replace(present[0], targets=edges // count, sources=edges % count, weights=None, q=mean_q)


class _Columns(NamedTuple):
    """The columns of a PairTable, for some of its sweep points."""

    targets: Array
    sources: Array
    true_q: Floats
    periods: Array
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
        periods=np.concatenate([piece.periods for piece in pieces]),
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
    assert grouping.compute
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
