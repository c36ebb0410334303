"""Rough costs of time, memory and disk. They decide how work is batched and what a job asks for.

The times are for a slow server core. None shapes a result, and a job that runs out is retried with more.
"""

from typing import NamedTuple

from quoterlib.config.distributions import UniformVocabulary
from quoterlib.config.studies import Dataset, Experiment, StudySettings
from quoterlib.measures.catalogue import find_measure
from quoterlib.measures.outputs import MOST_PREDICTED_PAIRS
from quoterlib.pipeline.jobs import Cost
from quoterlib.pipeline.sizes import Size

# In seconds
SIMULATING_A_WORD = 40e-9
READING_A_WORD = 1.5e-6
BUILDING_A_NODE = 3e-4
STEP_IN_PYTHON = 1e-5  # such as building an edge, writing a row, or a turn of the user's own rule
MATCHING_A_WORD = 50e-9  # against one source
MATCHING_A_WORD_AGAINST_ALL = 150e-9  # in one pass over all the texts, and the next for each of them
MATCHING_A_WORD_AND_SOURCE = 1e-9
FITS_IN_A_CHECK = 6
SAMPLED_THEORY = 0.1  # for one pair

# In megabytes
WORD = 1e-4  # with its index. An entry of a vocabulary takes about as much.
EDGE = 1e-3
ROW = 3e-4


class RealizationCost(NamedTuple):
    """The cost of one realization of one family."""

    simulating: float  # in seconds. For a dataset, it is reading.
    measuring: float
    megabytes: float
    text_megabytes: float  # on disk, between those two jobs
    rows: float  # in the tables that are always written
    kept_rows: float  # in those that `keep` asks for
    words: float

    @property
    def seconds(self) -> float:
        return self.simulating + self.measuring


def realization_cost(size: Size, settings: StudySettings) -> RealizationCost:
    measures = [find_measure(name) for name in dict.fromkeys(settings.all_measures + settings.scores)]
    needs = {measure.needs for measure in measures}
    pairs = size.nodes**2 if needs & {"all pairs", "all texts"} else size.pairs

    simulating = _simulating_seconds(size, settings)
    matching = size.words * MATCHING_A_WORD * (1 + pairs / size.nodes)
    one_pass = size.words * (MATCHING_A_WORD_AGAINST_ALL + size.nodes * MATCHING_A_WORD_AND_SOURCE)
    measuring = matching if settings.window else min(matching, one_pass)
    twins = settings.shuffles + sum(measure.twins for measure in measures)
    if isinstance(settings, Dataset):
        measuring += settings.shuffles * matching
    else:  # a twin is simulated, and its texts are matched together with the real ones
        measuring += twins * (simulating + 2 * measuring)
    measuring += sum(measure.passes * matching + measure.word_seconds * size.words for measure in measures)
    if "check" in settings.keep:
        measuring += FITS_IN_A_CHECK * find_measure("quotes").word_seconds * size.words
    if settings.cumulative:
        targets = min(size.nodes, len(settings.cumulative.sources) or settings.cumulative.targets)
        measuring += targets * one_pass

    if "check" in settings.keep:
        held_texts = 9
    elif "all texts" in needs or isinstance(settings, Dataset):
        held_texts = 5
    else:
        held_texts = 2 if twins else 1
    held_words = held_texts * size.words + size.vocabulary + ("copies" in settings.keep) * size.turns
    kept_rows = {
        "pairs": size.pairs * size.periods,
        "copies": size.turns,
        "networks": (size.edges + size.nodes) * max(len(settings.topologies), 1),
        "match_lengths": size.pairs * size.target_words,
    }
    return RealizationCost(
        simulating=simulating,
        measuring=measuring,
        megabytes=held_words * WORD + network_megabytes(size) + pairs * size.periods * ROW,
        text_megabytes=(size.words * size.word_bytes + size.turns * 2) / 1e6,
        rows=size.rows,
        kept_rows=sum(kept_rows.get(name, 0) for name in settings.keep),
        words=size.words,
    )


def _simulating_seconds(size: Size, settings: StudySettings) -> float:
    if not isinstance(settings, Experiment):
        return size.words * READING_A_WORD
    steps = size.edges * (1 + 2 * settings.topology.rewire)
    steps += size.edges * len(settings.stages)
    if any(each.rule for each in settings.choices("quoting")):
        steps += size.turns * (2 + size.edges / size.nodes)
    return size.words * SIMULATING_A_WORD + size.nodes * BUILDING_A_NODE + steps * STEP_IN_PYTHON


def network_megabytes(size: Size) -> float:
    return (size.nodes + size.edges) * EDGE


def table_cost(rows: float) -> Cost:
    return Cost(seconds=rows * STEP_IN_PYTHON, megabytes=rows * ROW)


def theory_seconds(size: Size, settings: Experiment) -> float:
    """Return the time for one family. A uniform vocabulary has a formula, which takes next to none."""
    is_sampled = not isinstance(settings.vocabulary, UniformVocabulary)
    return is_sampled * SAMPLED_THEORY * min(size.pairs, MOST_PREDICTED_PAIRS)
