"""Estimates of time, memory and disk. They size the batches, and set each job's resources.

Times are for one slow core, a Zen 1 at 2 GHz, so that time limits err on the safe side. Memory is an
upper bound, from the sizes of the arrays that a job holds at once.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from quoterlib.config.studies import Dataset, Experiment, StudySettings
from quoterlib.experiments.study import Study
from quoterlib.measures.table import find_measure
from quoterlib.pipeline.job import JobCost
from quoterlib.pipeline.sizes import Size


@dataclass(frozen=True)
class UnitCost:
    """Of one realization of one family."""

    simulate: JobCost
    measure: JobCost
    text_megabytes: float
    rows: float
    kept_rows: float
    row_bytes: float
    kept_bytes: float
    words: float

    def table(self, kept: bool = True) -> JobCost:
        return table_cost(
            self.rows + kept * self.kept_rows, self.rows * self.row_bytes + kept * self.kept_bytes
        )


def unit_cost(size: Size, settings: StudySettings) -> UnitCost:
    measures = [find_measure(name) for name in dict.fromkeys(settings.all_measures + settings.scores)]
    needs_all_texts = any(each.needs == "all texts" for each in measures)
    walks = size.pairs * size.words / size.nodes
    if any(each.needs == "all pairs" for each in measures):
        walks = size.nodes * size.words
    apart = 45e-9 * walks + 60e-9 * min(size.sources * size.longest_text, size.words)
    if size.longest_text > 200_000:
        apart *= 2  # no longer in the cache
    together = (
        size.words * (150e-9 + 0.8e-9 * size.sources) if size.sources * size.nodes < 2**20 else math.inf
    )
    matching = apart if settings.window else min(apart, together)
    matching *= 2 if any(each.detailed for each in measures) else 1
    passes, fits = sum(each.passes for each in measures), sum(each.fits for each in measures)
    matching += apart * (settings.shuffles + passes + ("match_lengths" in settings.keep))
    matching += fits * size.words * (0.6e-6 + 8e-9 * size.nodes)
    matching += sum(each.word_seconds for each in measures) * size.words

    whole_matrices = (
        size.nodes**2 if walks >= size.nodes * size.words or needs_all_texts else min(size.nodes**2, 2**20)
    )
    row_bytes = 16 * (3 + len(measures)) + 250 * len(settings.group_by)
    kept_pairs = size.pair_rows * ("pairs" in settings.keep)
    kept_pairs += (size.edges + size.nodes) * ("networks" in settings.keep)
    curve_rows = 0
    if keys := settings.cumulative:
        curve_rows, targets = 6 * keys.top, min(size.nodes, len(keys.sources) or keys.targets)
        matching += targets * (keys.top * size.words / size.nodes * 1e-6 + size.words * 150e-9)
    swaps = size.edges * settings.topology.rewire if isinstance(settings, Experiment) else 0
    in_python = swaps * 2e-5 + size.is_stepwise * (
        size.turns * 2e-5 + size.edges * size.turns / size.nodes * 2e-6
    )
    kept_lengths = size.pair_rows * size.target_words * ("match_lengths" in settings.keep)
    word_bytes = 16 if size.is_plain else 90
    writing = (
        size.words * word_bytes
        + size.file_bytes * 20
        + size.turns * (40 if size.is_plain else 70)
        + size.nodes * 5000
        + size.is_stepwise * (size.words * 30 + size.turns * 80)
        + size.edges * 1000
        + size.pair_rows * (row_bytes + 100)
        + size.table_entries * (50 if size.is_plain else 400)
    )
    measuring = (
        size.words * (50 if size.is_plain else 90)
        + min(size.longest_text, size.words) * 170  # the automaton of one source
        + size.nodes * 2000
        + size.pair_rows * (row_bytes + 150)
        + whole_matrices * 100
        + max(each.word_bytes for each in measures) * size.words
        + bool(fits) * (size.words * 40 + size.turns * (150 + 14 * size.nodes))
    )
    seconds_a_word = 1.5e-6 if isinstance(settings, Dataset) else 35e-9 if size.is_plain else 200e-9
    return UnitCost(
        JobCost(
            size.words * seconds_a_word + size.nodes * 2e-4 + size.edges * 1e-5 + in_python, writing / 1e6
        ),
        JobCost(matching + size.words * 15e-9 + size.nodes * 1e-4 + 1e-3, measuring / 1e6),
        (size.words * size.word_bytes + size.turns * 2.5 + size.pair_rows * 40) / 1e6,
        size.rows + curve_rows,
        kept_pairs + kept_lengths,
        row_bytes,
        kept_pairs * (row_bytes + 8 * size.name_length) + kept_lengths * (32 + 8 * size.name_length),
        size.words,
    )


def table_cost(rows: float, total_bytes: float) -> JobCost:
    """Of a job that holds a table of so many rows."""
    return JobCost(rows * 8e-6, (4 * total_bytes + 100 * rows) / 1e6)


def theory_cost(study: Study, sizes: Sequence[Size]) -> JobCost:
    exact = sum(point.settings.vocabulary.kind == "uniform" for point in study.points)
    return JobCost(
        0.005 * exact + len(study.points) - exact, 100 + max(s.table_entries for s in sizes) * 1e-4
    )
