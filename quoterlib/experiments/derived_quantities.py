"""Quantities that follow from a sweep point's settings, for use as a figure's axes and guides."""

import math

from quoterlib.config.distributions import MessagesVocabulary, PlainVocabulary
from quoterlib.config.studies import Experiment

# The columns, and the swept keys that each one can stand in for.
DETERMINED_BY = {
    "diversity": ("vocabulary",),
    "mean_degree": ("topology",),
    "words": ("schedule.turns", "schedule.words"),
}


def derived_value(name: str, settings: Experiment) -> float:
    """From the experiment's own length and vocabulary, whatever single nodes do."""
    if name == "mean_degree":
        degree = settings.topology.nominal_degree()
        if degree is None:
            nodes, edges = settings.topology.expected_size() or _size_of_one_draw(settings)
            return edges / nodes
        return degree
    if name == "words":
        if isinstance(settings.vocabulary, MessagesVocabulary):
            return math.nan
        schedule, mean = settings.schedule, sum(settings.length.mean_range()) / 2
        return schedule.words or schedule.initial_words + (schedule.turns or 0) * mean
    if not isinstance(settings.vocabulary, PlainVocabulary):
        return math.nan
    from quoterlib.theory.vocabulary_statistics import diversity, shannon_entropy

    vocabulary = settings.vocabulary.build()
    if name == "shannon":
        return shannon_entropy(vocabulary)
    return diversity(vocabulary) if name == "diversity" else -math.log2(diversity(vocabulary))


def _size_of_one_draw(settings: Experiment) -> tuple[int, float]:
    network = settings.topology.build(0)
    return len(network.names), len(network.sources)
