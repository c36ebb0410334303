"""Quantities that follow from a sweep point's settings, for use as a figure's axes and guides."""

import math

from quoterlib.config.distributions import MessagesVocabulary, PlainVocabulary, VocabularySettings
from quoterlib.config.studies import Experiment
from quoterlib.config.topologies import Topology

# The columns, and the swept keys that each one can stand in for.
DETERMINED_BY = {
    "diversity": ("vocabulary",),
    "mean_degree": ("topology",),
    "words": ("schedule.turns", "schedule.words"),
}


def derived_value(name: str, settings: Experiment) -> float:
    """A quantity at one sweep point, or NaN if the settings do not determine it.

    `name` is `mean_degree`, `words`, or one of the vocabulary's statistics. They follow from the experiment's
    own length and vocabulary, whatever single nodes do.
    """
    if name == "mean_degree":
        return _mean_degree(settings.topology)
    if name == "words":
        return _words_of_a_text(settings)
    return _vocabulary_statistic(name, settings.vocabulary)


def _mean_degree(topology: Topology) -> float:
    """The mean number of sources of a node: from the parameters if possible, and otherwise from one draw."""
    degree = topology.nominal_degree()
    if degree is not None:
        return degree
    size = topology.expected_size()
    if size is not None:
        nodes, edges = size
        return edges / nodes
    network = topology.build(seed=0)
    return len(network.sources) / len(network.names)


def _words_of_a_text(settings: Experiment) -> float:
    """The expected length T of a text. A mean length that changes counts as the middle of its range."""
    if isinstance(settings.vocabulary, MessagesVocabulary):
        return math.nan
    mean_length = sum(settings.length.mean_range()) / 2
    schedule = settings.schedule
    if schedule.words:
        return schedule.words
    return schedule.initial_words + (schedule.turns or 0) * mean_length


def _vocabulary_statistic(name: str, settings: VocabularySettings) -> float:
    """`diversity` is the paper's d, the chance that two fresh words are the same.

    `shannon` is a word's Shannon entropy in bits, and `renyi` its Rényi-2 entropy, −log2 d.
    """
    if not isinstance(settings, PlainVocabulary):
        return math.nan
    # Imported here to keep numba out of planning.
    from quoterlib.theory.vocabulary_statistics import diversity, shannon_entropy

    vocabulary = settings.build()
    if name == "shannon":
        return shannon_entropy(vocabulary)
    if name == "diversity":
        return diversity(vocabulary)
    return -math.log2(diversity(vocabulary))
