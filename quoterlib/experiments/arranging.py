"""Builds the layout of a family from its sweep points."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from quoterlib.arrays import Array, Floats
from quoterlib.experiments.config.studies import Experiment, Study
from quoterlib.experiments.layout import Layout
from quoterlib.experiments.pair_choice import choose_pairs, group_labels, on_pairs
from quoterlib.model.network import Network


class Member(NamedTuple):
    """One sweep point of a family."""

    point: int
    settings: Study
    network: Network
    q: Floats  # on each edge
    texts: Array  # the index of each node's text among the family's


def arrange(names: list[str], members: Sequence[Member]) -> Layout:
    study = members[0].settings
    pair_columns, row_points, rows = [], [], 0
    row_labels: dict[str, list[Array]] = {grouping: [] for grouping in study.group_by}
    for member in members:
        targets, sources = choose_pairs(member.settings.pairs, member.network)
        labels = {each: group_labels(each, member.network, targets, sources) for each in study.group_by}
        group = np.zeros(len(targets), dtype=np.int64)
        for column in labels.values():
            distinct, codes = np.unique(column, return_inverse=True)
            group = np.unique(group * len(distinct) + codes, return_inverse=True)[1]
        first_pairs = np.unique(group, return_index=True)[1]
        for grouping, column in labels.items():
            row_labels[grouping].append(column[first_pairs])
        true_q = on_pairs(member.q, member.network, targets, sources)
        pair_columns.append((member.texts[targets], member.texts[sources], true_q, rows + group))
        # An ungrouped point keeps its row even in a realization with no pairs, so that the gap shows.
        row_points.append(np.full(len(first_pairs) if labels else 1, member.point))
        rows += len(row_points[-1])
    targets, sources, true_q, row_of = map(np.concatenate, zip(*pair_columns, strict=True))
    return Layout(
        names=names,
        texts_of={member.point: member.texts for member in members},
        targets=targets,
        sources=sources,
        true_q=true_q,
        row_of=row_of,
        row_points=np.concatenate(row_points),
        row_labels={grouping: np.concatenate(columns) for grouping, columns in row_labels.items()},
        measures=study.all_measures,
        recovery=study.recovery if isinstance(study, Experiment) else [],
        keep=list(study.keep),
        window=study.window,
        shuffles=study.shuffles,
    )
