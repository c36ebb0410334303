"""Measures a batch of realizations, into the rows of each table that its study asks for."""

from collections import defaultdict
from collections.abc import Iterable
from zipfile import ZipFile

import numpy as np

from quoterlib.arrays import Array
from quoterlib.config.studies import Experiment
from quoterlib.estimators.comparability import Extent, extent_of
from quoterlib.experiments.realizations import Realization
from quoterlib.measures.catalogue import find_measure
from quoterlib.measures.outputs import OUTPUTS, Columns, Measured
from quoterlib.measures.pair_values import PairValues
from quoterlib.storage.kept_texts import add_array, add_texts


def measure(realization: Realization) -> Measured:
    """Each measure's value on each pair. A pair that several points share is measured once."""
    settings = realization.settings
    pairs = realization.pairs
    texts = len(pairs.names)
    measures = {name: find_measure(name) for name in settings.all_measures + settings.scores}
    keys, distinct_of = np.unique(pairs.targets * texts + pairs.sources, return_inverse=True)
    distinct = PairValues(
        realization.streams(),
        targets=keys // texts,
        sources=keys % texts,
        window=settings.window,
        detailed=any(each.detailed for each in measures.values()),
        names=pairs.names,
        shuffles=settings.shuffles,
        seed=realization.seed,
        initial_words=settings.schedule.initial_words if isinstance(settings, Experiment) else 0,
        network=next(iter(pairs.networks.values()), None),
    )
    values = {name: each.compute(distinct) if len(keys) else np.empty(0) for name, each in measures.items()}
    return Measured(
        settings=settings,
        pairs=pairs,
        values={name: each[distinct_of] for name, each in values.items()},
        streams=distinct.streams,
        matcher=distinct.matcher,
        seed=realization.seed,
        is_simulated=isinstance(settings, Experiment),
    )


class BatchRows:
    """Collects the rows of a batch's tables. Kept texts go straight into its archive."""

    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._pieces: dict[str, list[Array]] = defaultdict(list)  # by table/column

    def add(self, number: int, measured: Measured) -> None:
        for table, columns in _tables(measured):
            numbers = np.full(len(columns["point"]), number)
            for name, values in {"realization": numbers, **columns}.items():
                self._pieces[f"{table}/{name}"].append(values)
        if "texts" in measured.settings.keep:
            for point, texts in measured.pairs.texts_of.items():
                streams = {measured.pairs.names[text]: measured.streams[text] for text in texts}
                add_texts(self._archive, point, number, streams)

    def write(self) -> None:
        for name in list(self._pieces):
            add_array(self._archive, name, np.concatenate(self._pieces.pop(name)))


def _tables(measured: Measured) -> Iterable[tuple[str, Columns]]:
    for output in OUTPUTS.values():
        if output.fill and output.is_wanted(measured.settings):
            yield from ((output.name, columns) for columns in output.fill(measured))
    if not measured.is_simulated:
        yield "authors", _authors(measured)


def _authors(measured: Measured) -> Columns:
    """How much each author of a dataset wrote, and when. It goes into experiment.json."""
    matcher = measured.matcher
    names = measured.pairs.names
    clocks = {name: matcher.corpus.text(at).clock for at, name in enumerate(names) if matcher.sizes[at]}
    extents = np.array(list(map(extent_of, clocks.values())))
    (point,) = measured.pairs.texts_of
    authors = {"point": np.full(len(clocks), point), "name": np.array(list(clocks))}
    return authors | dict(zip(Extent._fields, extents.T, strict=True))
