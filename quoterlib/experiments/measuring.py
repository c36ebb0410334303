"""Measures a batch of realizations, and averages each one's pairs into rows."""

import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from quoterlib.arrays import Array, Floats
from quoterlib.estimators.nulls import Significance
from quoterlib.estimators.pairs import PairMeasures
from quoterlib.experiments.measure_names import MEASURES, NULL_MEASURES, SCORES, column_name
from quoterlib.experiments.own_scores import own_score
from quoterlib.experiments.text_batches import Realization
from quoterlib.files import written_whole

if TYPE_CHECKING:
    from quoterlib.inference.fit import ModelFit

Columns = dict[str, Array]


def measure_batch(realizations: Iterable[Realization], path: str) -> None:
    """Write one array, named table/column, for each column of each table."""
    parts: dict[str, list[Array]] = defaultdict(list)
    for realization in realizations:
        for table, columns in _tables(realization):
            rows = len(columns["point"])
            for name, values in {"realization": np.full(rows, realization.number), **columns}.items():
                parts[f"{table}/{name}"].append(values)
    with written_whole(path) as file:
        np.savez(file, allow_pickle=False, **{name: np.concatenate(parts.pop(name)) for name in list(parts)})


class _Values:
    """Each measure's value on each pair of a layout. A pair that several points share is measured once."""

    def __init__(self, realization: Realization) -> None:
        self._realization, self._layout, self._streams = (
            realization,
            realization.layout,
            realization.streams(),
        )
        count = len(self._streams)
        keys, self._distinct_of = np.unique(
            self._layout.targets * count + self._layout.sources, return_inverse=True
        )
        self.pairs = PairMeasures(self._streams, keys // count, keys % count, self._layout.window)
        self._known: dict[str, Floats] = {}

    def __getitem__(self, measure: str) -> Floats:
        if measure not in self._known:
            distinct = self._compute(measure) if len(self._distinct_of) else np.empty(0)
            self._known[measure] = distinct[self._distinct_of]
        return self._known[measure]

    def _compute(self, measure: str) -> Floats:
        targets, sources = self.pairs.targets, self.pairs.sources
        if measure not in MEASURES:
            return np.asarray(
                own_score(measure, dict(zip(self._layout.names, self._streams, strict=True)))[
                    targets, sources
                ]
            )
        if measure == "fitted_q":
            return np.asarray(self._fit.q.to_numpy()[targets, sources])
        if measure == "fitted_span":
            return np.full(len(targets), self._fit.estimate_span())
        return np.asarray(getattr(self._significance if measure in NULL_MEASURES else self.pairs, measure))

    @cached_property
    def _significance(self) -> Significance:
        return self.pairs.significance(self._layout.shuffles, self._realization.seed, self._layout.names)

    @cached_property
    def _fit(self) -> "ModelFit":
        from quoterlib.inference.fit import fit_model

        streams = dict(zip(self._layout.names, self._streams, strict=True))
        return fit_model(streams, initial_words=self._realization.initial_words)


def _tables(realization: Realization) -> Iterator[tuple[str, Columns]]:
    layout, values = realization.layout, _Values(realization)
    rows = len(layout.row_points)
    if "transfer" in layout.measures + layout.recovery and len(layout.targets):
        values.pairs.sums(detailed=True)  # these serve hx as well

    means: Columns = {"pairs": np.bincount(layout.row_of[~np.isnan(values["hx"])], minlength=rows)}
    for measure in layout.measures:
        known = ~np.isnan(values[measure])
        if not known.all() or not len(known):
            warnings.warn(
                f"{measure} is undefined for some pairs, or there are none. The means leave them out.",
                stacklevel=1,
            )
        counts = np.bincount(layout.row_of[known], minlength=rows)
        totals = np.bincount(layout.row_of[known], values[measure][known], minlength=rows)
        means[column_name(measure)] = totals / np.where(counts, counts, np.nan)
    yield "realizations", {"point": layout.row_points, **layout.row_labels, **means}

    if layout.recovery:
        from quoterlib.inference.recovery import recovery_metrics

        for score in layout.recovery:
            metrics = recovery_metrics(SCORES.get(score, 1) * values[score], layout.true_q)
            row = {"point": layout.row_points[0], "score": column_name(score), **metrics}
            yield "recovery", {name: np.array([value]) for name, value in row.items()}

    if not {"pairs", "match_lengths"} & set(layout.keep):
        return
    names, sizes = np.array(layout.names), values.pairs.matcher.sizes
    pairs = {
        "point": layout.row_points[layout.row_of],
        "target": names[layout.targets],
        "source": names[layout.sources],
    }
    if "pairs" in layout.keep:
        labels = {grouping: column[layout.row_of] for grouping, column in layout.row_labels.items()}
        counted = {
            "target_words": sizes[layout.targets],
            "source_words": sizes[layout.sources],
            "q": layout.true_q,
        }
        yield (
            "pairs",
            pairs | labels | counted | {column_name(each): values[each] for each in layout.measures},
        )
    if "match_lengths" in layout.keep:
        lengths = [
            values.pairs.matcher.lengths(t, s) + 1
            for t, s in zip(layout.targets, layout.sources, strict=True)
        ]
        nothing = np.empty(0, dtype=np.int64)
        yield (
            "match_lengths",
            {name: np.repeat(column, sizes[layout.targets]) for name, column in pairs.items()}
            | {
                "position": np.concatenate([nothing, *(np.arange(len(each)) for each in lengths)]),
                "match_length": np.concatenate([nothing, *lengths]),
            },
        )
