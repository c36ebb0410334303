"""Estimates the time, memory and disk that a realization needs, from its size.

Each estimate is a sum of terms, and each term is a count times the cost of one. The times are for a slow
server core, and the memory is meant as an upper bound. They decide how work is batched and what a job asks
a cluster for, and they shape no result.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from quoterlib.config.studies import Dataset, Experiment, StudySettings
from quoterlib.experiments.study import Study
from quoterlib.measures.catalogue import Measure, find_measure
from quoterlib.measures.outputs import MOST_PREDICTED_PAIRS
from quoterlib.pipeline.agenda import JobCost
from quoterlib.pipeline.sizes import Size

MEGABYTE = 1e6


class ByPlainness(NamedTuple):
    """A cost that depends on `Size.is_plain`."""

    plain: float
    other: float

    def of(self, size: Size) -> float:
        return self.plain if size.is_plain else self.other


@dataclass(frozen=True)
class UnitCost:
    """The cost of one realization of one family."""

    simulate: JobCost  # or to read, for a dataset
    measure: JobCost
    text_megabytes: float  # on disk, between those two jobs
    rows: float  # in the tables that are always written
    kept_rows: float  # in the tables that `keep` asks for
    row_bytes: float  # of one of `rows`
    kept_bytes: float  # of all `kept_rows`
    words: float

    def table(self, kept: bool = True) -> JobCost:
        """The cost of holding its rows in a table, with or without the kept ones."""
        rows = self.rows
        total_bytes = self.rows * self.row_bytes
        if kept:
            rows += self.kept_rows
            total_bytes += self.kept_bytes
        return table_cost(rows, total_bytes)


def unit_cost(size: Size, settings: StudySettings) -> UnitCost:
    """The cost of a realization of this size, with the measures and tables that the settings ask for."""
    measures = [find_measure(name) for name in dict.fromkeys(settings.all_measures + settings.scores)]
    row_bytes = _row_bytes(settings, measures)
    kept_rows, kept_bytes = _kept_rows_and_bytes(size, settings, row_bytes)
    simulating_seconds = _simulating_seconds(size, settings)
    simulating_bytes = _simulating_bytes(size, row_bytes)
    measuring_seconds = _measuring_seconds(size, settings, measures)
    measuring_bytes = _measuring_bytes(size, measures, row_bytes)
    if twins := _count_twins(settings, measures):  # the job that measures simulates them, one at a time
        twin_seconds = simulating_seconds + TWIN_TEXTS * _first_pass_seconds(size, settings, [])
        measuring_seconds += twins * twin_seconds
        measuring_bytes += simulating_bytes + TWIN_TEXTS * measuring_bytes
    return UnitCost(
        simulate=JobCost(seconds=simulating_seconds, megabytes=simulating_bytes / MEGABYTE),
        measure=JobCost(seconds=measuring_seconds, megabytes=measuring_bytes / MEGABYTE),
        text_megabytes=_stored_text_bytes(size) / MEGABYTE,
        rows=size.rows + _cumulative_rows(settings),
        kept_rows=kept_rows,
        row_bytes=row_bytes,
        kept_bytes=kept_bytes,
        words=size.words,
    )


# The time to simulate

READING_SECONDS_A_WORD = 1.5e-6  # of a dataset
SIMULATING_SECONDS_A_WORD = ByPlainness(plain=35e-9, other=200e-9)
SIMULATING_SECONDS_A_NODE = 2e-4
SIMULATING_SECONDS_AN_EDGE = 1e-5
SECONDS_A_SWAP = 2e-5  # of two edges, in rewiring
STEPWISE_SECONDS_A_TURN = 2e-5
STEPWISE_SECONDS_AN_ALTER = 2e-6  # in each turn of its ego


def _simulating_seconds(size: Size, settings: StudySettings) -> float:
    is_read = isinstance(settings, Dataset)
    seconds_a_word = READING_SECONDS_A_WORD if is_read else SIMULATING_SECONDS_A_WORD.of(size)
    words = size.words * seconds_a_word
    nodes = size.nodes * SIMULATING_SECONDS_A_NODE
    edges = size.edges * SIMULATING_SECONDS_AN_EDGE
    return words + nodes + edges + _python_seconds(size, settings)


def _python_seconds(size: Size, settings: StudySettings) -> float:
    """The time of the loops that are not compiled: rewiring, and simulating a turn at a time."""
    swaps = size.edges * settings.topology.rewire if isinstance(settings, Experiment) else 0
    seconds = swaps * SECONDS_A_SWAP
    if size.is_stepwise:
        alters_seen = size.edges * size.turns / size.nodes
        seconds += size.turns * STEPWISE_SECONDS_A_TURN + alters_seen * STEPWISE_SECONDS_AN_ALTER
    return seconds


# The memory to simulate, and the disk for the texts

SIMULATING_BYTES_A_WORD = ByPlainness(plain=16, other=90)
SIMULATING_BYTES_A_TURN = ByPlainness(plain=40, other=70)
SIMULATING_BYTES_A_NODE = 5000
SIMULATING_BYTES_AN_EDGE = 1000
SIMULATING_BYTES_A_PAIR = 100  # beyond its row
READING_BYTES_A_FILE_BYTE = 20
STEPWISE_BYTES_A_WORD = 30
STEPWISE_BYTES_A_TURN = 80
BYTES_A_VOCABULARY_ENTRY = ByPlainness(plain=50, other=400)
STORED_BYTES_A_TURN = 2.5
STORED_BYTES_A_PAIR = 40


def _simulating_bytes(size: Size, row_bytes: float) -> float:
    words = size.words * SIMULATING_BYTES_A_WORD.of(size)
    file = size.file_bytes * READING_BYTES_A_FILE_BYTE
    turns = size.turns * SIMULATING_BYTES_A_TURN.of(size)
    nodes = size.nodes * SIMULATING_BYTES_A_NODE
    stepwise = 0.0
    if size.is_stepwise:
        stepwise = size.words * STEPWISE_BYTES_A_WORD + size.turns * STEPWISE_BYTES_A_TURN
    edges = size.edges * SIMULATING_BYTES_AN_EDGE
    pairs = size.pair_rows * (row_bytes + SIMULATING_BYTES_A_PAIR)
    vocabularies = size.table_entries * BYTES_A_VOCABULARY_ENTRY.of(size)
    return words + file + turns + nodes + stepwise + edges + pairs + vocabularies


def _stored_text_bytes(size: Size) -> float:
    words = size.words * size.word_bytes
    turns = size.turns * STORED_BYTES_A_TURN
    pairs = size.pair_rows * STORED_BYTES_A_PAIR
    return words + turns + pairs


# The time to measure. Match lengths are found either a pair at a time, by walking each target through an
# index of its source, or for all pairs in one pass over all the texts.

MEASURING_SECONDS = 1e-3  # for a realization of any size
MEASURING_SECONDS_A_WORD = 15e-9  # beyond matching
MEASURING_SECONDS_A_NODE = 1e-4
SECONDS_A_WALKED_WORD = 45e-9
SECONDS_AN_INDEXED_WORD = 60e-9
MOST_CACHED_WORDS = 200_000  # the index of a longer text does not fit in the processor's cache
UNCACHED_SLOWDOWN = 2
ONE_PASS_SECONDS_A_WORD = 150e-9
ONE_PASS_SECONDS_A_WORD_AND_SOURCE = 0.8e-9
MOST_MATRIX_CELLS = 2**20  # of targets × sources, as SMALL_TABLE in matching/matcher.py
TWIN_TEXTS = 2  # a twin's texts are matched together with the real ones
DETAILED_SLOWDOWN = 2  # if each target is also compared with its own past
FIT_SECONDS_A_WORD = 0.6e-6
FIT_SECONDS_A_WORD_AND_NODE = 8e-9
CUMULATIVE_SECONDS_AN_ADDED_WORD = 1e-6  # of the sources that are added to a target's curve
CUMULATIVE_SECONDS_A_WORD = 150e-9  # of all the texts, for each target


def _first_pass_seconds(size: Size, settings: StudySettings, measures: Sequence[Measure]) -> float:
    pairwise = _pairwise_seconds(size, measures)
    seconds = pairwise if settings.window else min(pairwise, _one_pass_seconds(size))
    return seconds * DETAILED_SLOWDOWN if any(measure.detailed for measure in measures) else seconds


def _count_twins(settings: StudySettings, measures: Sequence[Measure]) -> int:
    if isinstance(settings, Dataset):
        return 0
    return settings.shuffles + sum(measure.twins for measure in measures)


def _measuring_seconds(size: Size, settings: StudySettings, measures: Sequence[Measure]) -> float:
    first_pass = _first_pass_seconds(size, settings, measures)
    further_passes = _pairwise_seconds(size, measures) * _count_further_passes(settings, measures)
    fit_seconds_a_word = FIT_SECONDS_A_WORD + FIT_SECONDS_A_WORD_AND_NODE * size.nodes
    fits = sum(measure.fits for measure in measures) * size.words * fit_seconds_a_word
    other_work = sum(measure.word_seconds for measure in measures) * size.words
    curves = _cumulative_seconds(size, settings)
    words = size.words * MEASURING_SECONDS_A_WORD
    nodes = size.nodes * MEASURING_SECONDS_A_NODE
    return first_pass + further_passes + fits + other_work + curves + words + nodes + MEASURING_SECONDS


def _walked_words(size: Size, measures: Sequence[Measure]) -> float:
    """The words of the targets, summed over the pairs that the measures need."""
    if any(measure.needs == "all pairs" for measure in measures):
        return size.nodes * size.words
    return size.pairs * size.words / size.nodes


def _pairwise_seconds(size: Size, measures: Sequence[Measure]) -> float:
    indexed_words = min(size.sources * size.longest_text, size.words)
    seconds = SECONDS_A_WALKED_WORD * _walked_words(size, measures) + SECONDS_AN_INDEXED_WORD * indexed_words
    if size.longest_text > MOST_CACHED_WORDS:
        seconds *= UNCACHED_SLOWDOWN
    return seconds


def _one_pass_seconds(size: Size) -> float:
    """Infinite if the matrix would be too large for that method."""
    if size.sources * size.nodes >= MOST_MATRIX_CELLS:
        return math.inf
    return size.words * (ONE_PASS_SECONDS_A_WORD + ONE_PASS_SECONDS_A_WORD_AND_SOURCE * size.sources)


def _count_further_passes(settings: StudySettings, measures: Sequence[Measure]) -> int:
    """How many more times the texts are matched, a pair at a time, once hx is known."""
    rotations = settings.shuffles if isinstance(settings, Dataset) else 0
    passes = rotations + sum(measure.passes for measure in measures)
    if "match_lengths" in settings.keep:
        passes += 1
    return passes


def _cumulative_seconds(size: Size, settings: StudySettings) -> float:
    cumulative = settings.cumulative
    if not cumulative:
        return 0
    targets = min(size.nodes, len(cumulative.sources) or cumulative.targets)
    added_words = cumulative.top * size.words / size.nodes
    return targets * (added_words * CUMULATIVE_SECONDS_AN_ADDED_WORD + size.words * CUMULATIVE_SECONDS_A_WORD)


# The memory to measure

MEASURING_BYTES_A_WORD = ByPlainness(plain=50, other=90)
MEASURING_BYTES_A_NODE = 2000
MEASURING_BYTES_A_PAIR = 150  # beyond its row
AUTOMATON_BYTES_A_WORD = 170  # one source is indexed at a time
BYTES_A_MATRIX_CELL = 100
FIT_BYTES_A_WORD = 40
FIT_BYTES_A_TURN = 150
FIT_BYTES_A_TURN_AND_NODE = 14


def _measuring_bytes(size: Size, measures: Sequence[Measure], row_bytes: float) -> float:
    words = size.words * MEASURING_BYTES_A_WORD.of(size)
    automaton = min(size.longest_text, size.words) * AUTOMATON_BYTES_A_WORD
    nodes = size.nodes * MEASURING_BYTES_A_NODE
    pairs = size.pair_rows * (row_bytes + MEASURING_BYTES_A_PAIR)
    matrices = _matrix_cells(size, measures) * BYTES_A_MATRIX_CELL
    other_work = max(measure.word_bytes for measure in measures) * size.words
    fit = 0.0
    if any(measure.fits for measure in measures):
        bytes_a_turn = FIT_BYTES_A_TURN + FIT_BYTES_A_TURN_AND_NODE * size.nodes
        fit = size.words * FIT_BYTES_A_WORD + size.turns * bytes_a_turn
    return words + automaton + nodes + pairs + matrices + other_work + fit


def _matrix_cells(size: Size, measures: Sequence[Measure]) -> int:
    """The cells of the largest matrix of targets by sources that is held."""
    walks_all_pairs = _walked_words(size, measures) >= size.nodes * size.words
    if walks_all_pairs or any(measure.needs == "all texts" for measure in measures):
        return size.nodes**2
    return min(size.nodes**2, MOST_MATRIX_CELLS)


# The tables

BYTES_A_NUMBER = 16
NUMBERS_IN_EVERY_ROW = 3  # beside one for each measure
BYTES_A_GROUPING = 250  # in each row
NAME_BYTES_A_CHARACTER = 8  # a kept row names its target and its source
MATCH_LENGTH_ROW_BYTES = 32
CUMULATIVE_ROWS_A_SOURCE = 6
TABLE_SECONDS_A_ROW = 8e-6
TABLE_COPIES = 4  # in memory at once, while a table is gathered and written
TABLE_BYTES_A_ROW = 100  # beyond those copies


def table_cost(rows: float, total_bytes: float) -> JobCost:
    """The cost of a job that holds a table of so many rows and bytes."""
    held_bytes = TABLE_COPIES * total_bytes + TABLE_BYTES_A_ROW * rows
    return JobCost(seconds=rows * TABLE_SECONDS_A_ROW, megabytes=held_bytes / MEGABYTE)


def _row_bytes(settings: StudySettings, measures: Sequence[Measure]) -> int:
    numbers = NUMBERS_IN_EVERY_ROW + len(measures)
    return BYTES_A_NUMBER * numbers + BYTES_A_GROUPING * len(settings.group_by)


def _cumulative_rows(settings: StudySettings) -> int:
    return CUMULATIVE_ROWS_A_SOURCE * settings.cumulative.top if settings.cumulative else 0


def _kept_rows_and_bytes(size: Size, settings: StudySettings, row_bytes: float) -> tuple[float, float]:
    """The size of the tables that `keep` asks for. A row of a network costs as much as one of a pair."""
    pair_rows = size.pair_rows if "pairs" in settings.keep else 0
    if "networks" in settings.keep:
        pair_rows += size.edges + size.nodes
    length_rows = size.pair_rows * size.target_words if "match_lengths" in settings.keep else 0

    name_bytes = NAME_BYTES_A_CHARACTER * size.name_length
    pair_bytes = pair_rows * (row_bytes + name_bytes)
    length_bytes = length_rows * (MATCH_LENGTH_ROW_BYTES + name_bytes)
    return pair_rows + length_rows, pair_bytes + length_bytes


# The theory

UNIFORM_THEORY_SECONDS = 0.005  # for a link with a uniform vocabulary. Any other takes a second.
THEORY_SECONDS_A_PAIR = 0.05  # on any other network
THEORY_MB = 100
THEORY_MB_A_VOCABULARY_ENTRY = 1e-4


def theory_cost(study: Study, sizes: Sequence[Size]) -> JobCost:
    """The cost of working out the theory at all of an experiment's sweep points."""
    seconds = 0.0
    for family, size in zip(study.families, sizes, strict=True):
        settings = study.family_settings(family)
        if settings.topology.kind != "link":
            seconds += THEORY_SECONDS_A_PAIR * min(size.pairs, MOST_PREDICTED_PAIRS * len(family))
        else:
            seconds += len(family) * (UNIFORM_THEORY_SECONDS if settings.vocabulary.kind == "uniform" else 1)
    most_entries = max(size.table_entries for size in sizes)
    return JobCost(
        seconds=seconds,
        megabytes=THEORY_MB + most_entries * THEORY_MB_A_VOCABULARY_ENTRY,
    )
