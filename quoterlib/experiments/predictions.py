"""The theory table of a link experiment: the ego's cross-entropy h× from the alter, by two theories.

The ego is the node that quotes, and the alter is the one that it quotes.
`hx_paper` is the paper's closed form, and `hx_refined` is the closer theory that docs/theory.md derives.
"""

import math
from typing import Any, NamedTuple

import pandas as pd

from quoterlib import theory
from quoterlib.config.distributions import PlainVocabulary
from quoterlib.config.studies import Experiment, ScheduleSettings
from quoterlib.config.topologies import Link
from quoterlib.errors import warn
from quoterlib.experiments.populations import Population
from quoterlib.experiments.study import Study
from quoterlib.model.lengths import Length
from quoterlib.model.vocabularies import Vocabulary

# The indices of a link's two nodes.
ALTER = 0
EGO = 1


class LinkParameters(NamedTuple):
    """What the theories need to know of a link."""

    q: float  # the chance that a post of the ego is a quote
    length: Length  # of the ego's posts
    mean_length: float  # the paper's λ: the mean of `length`
    alter_vocabulary: Vocabulary
    ego_vocabulary: Vocabulary
    words: float  # the paper's T: the expected length of the alter's text

    @property
    def diversity(self) -> float:
        """The paper's d: the chance that a fresh word of the alter and one of the ego are the same."""
        return theory.diversity(self.alter_vocabulary, self.ego_vocabulary)


def link_parameters(settings: Experiment) -> LinkParameters:
    """The parameters at one sweep point. Raises ValueError, with the reason, if no theory covers it."""
    nodes = _link_population(settings)
    mean_ranges = [length.mean_range() for length in nodes.lengths]
    alter, ego = nodes.vocabularies
    if (
        any(lowest != highest for lowest, highest in mean_ranges)
        or not isinstance(alter, PlainVocabulary)
        or not isinstance(ego, PlainVocabulary)
    ):
        raise ValueError("The theories assume lengths and vocabularies that do not change over time.")
    mean_lengths = [lowest for lowest, _ in mean_ranges]
    words = _alters_words(settings.schedule, mean_lengths)
    return LinkParameters(
        q=float(nodes.q[0]),  # on the only edge
        alter_vocabulary=alter.build(nodes.place(ALTER)),
        ego_vocabulary=ego.build(nodes.place(EGO)),
        length=nodes.lengths[EGO].build(),
        mean_length=mean_lengths[EGO],
        words=words,
    )


def _link_population(settings: Experiment) -> Population:
    """The alter and the ego. Raises ValueError unless this is a link with the paper's way of quoting."""
    if not isinstance(settings.topology, Link) or settings.pairs != "edges":
        raise ValueError("The theories are for the one edge of a link.")
    if not settings.is_the_papers_model:
        raise ValueError(
            "The theories assume equal activity, whole and exact quotes, and a known vocabulary and length."
        )
    if settings.draws_its_groups:
        raise ValueError("The theories assume that each node has the same settings in every realization.")
    network = settings.topology.build(seed=0)
    nodes = Population.of(settings, network, seed=0)
    quoting = nodes.quoting[EGO]
    if quoting.is_random or quoting.attention or settings.window:
        raise ValueError("The theories assume a fixed q, and no attention span or window.")
    return nodes


def _alters_words(schedule: ScheduleSettings, mean_lengths: list[float]) -> float:
    """The expected length of the alter's text, from each node's mean words per post."""
    turns: float
    if schedule.turns:
        turns = schedule.turns
    else:
        # Both nodes go on writing until the slower one has enough words.
        words_to_write = (schedule.words or 0) - schedule.initial_words
        turns = max(words_to_write / min(mean_lengths), 0)
    return schedule.initial_words + turns * mean_lengths[ALTER]


def theory_table(study: Study) -> pd.DataFrame:
    """A row for each sweep point, with its swept values and both predictions."""
    rows = [point.values | _predictions(point.settings) for point in study.points]
    return pd.DataFrame(rows, dtype=object)


def _predictions(settings: Experiment) -> dict[str, Any]:
    """Both theories' h×. Where one does not apply, it warns and leaves NaN."""
    row = {"hx_paper": math.nan, "hx_refined": math.nan}
    try:
        link = link_parameters(settings)
        paper = theory.paper_cross_entropy(
            q=link.q, length=link.mean_length, d=link.diversity, words=link.words
        )
        row["hx_paper"] = float(paper)
        row["hx_refined"] = theory.refined_cross_entropy(
            q=link.q,
            length=link.length,
            vocabulary=link.alter_vocabulary,
            words=link.words,
            ego_vocabulary=link.ego_vocabulary,
        )
    except ValueError as error:
        warn(f"Some of the theory is left empty. {error}")
    return row
