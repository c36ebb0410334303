"""Measures a batch of realizations, into the rows of each table that its study asks for."""

import time
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from zipfile import ZipFile

import numpy as np

from quoterlib.arrays import Array
from quoterlib.config.studies import Experiment, StudySettings
from quoterlib.estimators.comparability import Extent, extent_of
from quoterlib.experiments.realizations import Realization
from quoterlib.experiments.simulation import Simulator
from quoterlib.measures.catalogue import find_measure
from quoterlib.measures.outputs import OUTPUTS, Columns, Measured, Score
from quoterlib.measures.pair_values import PairValues
from quoterlib.model.packed_texts import PackedTexts
from quoterlib.storage.kept_texts import add_array, add_texts


def measure(realization: Realization, simulator: Simulator) -> Measured:
    """Each measure's value on each pair. A pair that several points share is measured once."""
    settings = realization.settings
    pairs = realization.pairs
    measures = {name: find_measure(name) for name in settings.all_measures}

    # Each pair is coded as one number, so that repeats can be found.
    text_count = len(pairs.names)
    codes = pairs.targets * text_count + pairs.sources
    distinct_codes, distinct_of_pair = np.unique(codes, return_inverse=True)
    streams = realization.streams()
    distinct = PairValues(
        streams,
        targets=distinct_codes // text_count,
        sources=distinct_codes % text_count,
        window=settings.window,
        detailed=any(find_measure(name).detailed for name in settings.all_measures + settings.scores),
        names=pairs.names,
        twin=partial(simulator.twin, realization) if isinstance(settings, Experiment) else None,
        shuffles=settings.shuffles,
        seed=realization.seed,
        initial_words=settings.schedule.initial_words if isinstance(settings, Experiment) else 0,
        echoes=settings.echoes,
        conversation=realization.conversation,
        network=next(iter(pairs.networks.values()), None),
        period_starts=pairs.period_starts,
        arguments=settings.args,
    )

    values = {}
    for name, each in measures.items():
        values[name] = (
            pairs.in_periods(each.compute(distinct), distinct_of_pair) if len(codes) else np.empty(0)
        )
    texts = realization.texts
    return Measured(
        settings=settings,
        pairs=pairs,
        values=values,
        scores=_scores(settings, distinct, distinct_of_pair),
        streams=distinct.streams,
        matcher=distinct.matcher,
        seed=realization.seed,
        is_simulated=distinct.is_simulated,
        quotes=(realization.conversation, distinct.found_quotes)
        if realization.conversation and "quotes" in settings.measures
        else None,
        copies=texts.copy_columns(streams) if isinstance(texts, PackedTexts) else None,
    )


def _scores(settings: StudySettings, distinct: PairValues, distinct_of_pair: Array) -> dict[str, Score]:
    if settings.scores and distinct.conversation:
        from quoterlib.conversations.quotes.reply_links import without_replies  # a simulation needs no pandas

        distinct = replace(distinct, conversation=without_replies(distinct.conversation))
    scores = {}
    for name in settings.scores:
        score = find_measure(name)
        started = time.process_time()
        # A score that is timed shares no work with another.
        own = replace(distinct, detailed=score.detailed) if "scorecard" in settings.keep else distinct
        values = score.compute(own)[distinct_of_pair]
        p = score.p(own)
        seconds = time.process_time() - started
        scores[name] = Score(values, None if p is None else p[distinct_of_pair], seconds)
    return scores


class BatchRows:
    """Collects the rows of a batch's tables. Kept texts go straight into its archive."""

    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._pieces: dict[str, list[Array]] = defaultdict(list)  # by table/column

    def add(self, number: int, measured: Measured) -> None:
        """Add the rows of the realization with this number."""
        for table, columns in _tables(measured):
            numbers = np.full(len(columns["point"]), number)
            for name, values in {"realization": numbers, **columns}.items():
                self._pieces[f"{table}/{name}"].append(values)
        if measured.quotes:
            from quoterlib.experiments.dataset_quotes import add_quotes  # a simulation needs no pandas

            (point,) = measured.pairs.texts_of
            add_quotes(self._archive, point, *measured.quotes)
        if "texts" in measured.settings.keep:
            for point, texts in measured.pairs.texts_of.items():
                streams = {measured.pairs.names[text]: measured.streams[text] for text in texts}
                add_texts(self._archive, point, number, streams)

    def write(self) -> None:
        """Put each whole column into the archive, and let go of its pieces."""
        for name in list(self._pieces):
            add_array(self._archive, name, np.concatenate(self._pieces.pop(name)))


def _tables(measured: Measured) -> Iterable[tuple[str, Columns]]:
    """The name of a table and some of its rows, for all the rows that one realization adds."""
    for output in OUTPUTS.values():
        if output.fill and output.is_wanted(measured.settings):
            for columns in output.fill(measured):
                yield output.name, columns
    if not measured.is_simulated:
        yield "authors", _authors(measured)


def _authors(measured: Measured) -> Columns:
    """How much each author of a dataset wrote, and when. It goes into experiment.json."""
    matcher = measured.matcher
    names = []
    extents = []
    for text, name in enumerate(measured.pairs.names):
        if matcher.sizes[text]:
            names.append(name)
            extents.append(extent_of(matcher.corpus.text(text).clock))
    (point,) = measured.pairs.texts_of
    authors = {"point": np.full(len(names), point), "name": np.array(names)}
    extent_columns = dict(zip(Extent._fields, np.array(extents).T, strict=True))
    return authors | extent_columns
