"""The theory table of a link experiment."""

import math
from typing import Any, NamedTuple

import pandas as pd

from quoterlib import theory
from quoterlib.config.distributions import PlainVocabulary
from quoterlib.config.studies import Experiment
from quoterlib.config.topologies import Link
from quoterlib.errors import warn
from quoterlib.experiments.populations import Population
from quoterlib.experiments.study import Study
from quoterlib.model.lengths import Length
from quoterlib.model.vocabularies import Vocabulary

ALTER, EGO = 0, 1


class LinkParameters(NamedTuple):
    q: float
    length: Length  # the ego's
    mean_length: float
    alter_vocabulary: Vocabulary
    ego_vocabulary: Vocabulary
    words: float  # the alter's expected total

    @property
    def diversity(self) -> float:
        return theory.diversity(self.alter_vocabulary, self.ego_vocabulary)


def link_parameters(settings: Experiment) -> LinkParameters:
    """Raises ValueError, with the reason, for settings that the theories do not cover."""
    if not isinstance(settings.topology, Link) or settings.pairs != "edges":
        raise ValueError("The theories are for the one edge of a link.")
    if not settings.is_the_papers_model:
        raise ValueError(
            "The theories assume equal activity, whole and exact quotes, and a known vocabulary and length."
        )
    nodes = Population.of(settings, settings.topology.build(0), 0)
    if nodes.quoting[EGO].is_random or nodes.quoting[EGO].attention or settings.window:
        raise ValueError("The theories assume a fixed q, and no attention span or window.")
    means = [length.mean_range() for length in nodes.lengths]
    alter, ego = nodes.vocabularies
    if (
        any(low != high for low, high in means)
        or not isinstance(alter, PlainVocabulary)
        or not isinstance(ego, PlainVocabulary)
    ):
        raise ValueError("The theories assume lengths and vocabularies that do not change over time.")
    schedule = settings.schedule
    turns = schedule.turns or ((schedule.words or 0) - schedule.initial_words) / min(
        mean for mean, _ in means
    )
    vocabularies = alter.build(nodes.place(ALTER)), ego.build(nodes.place(EGO))
    words = schedule.initial_words + max(turns, 0) * means[ALTER][0]
    return LinkParameters(float(nodes.q[0]), nodes.lengths[EGO].build(), means[EGO][0], *vocabularies, words)


def theory_table(study: Study) -> pd.DataFrame:
    return pd.DataFrame([point.values | _predictions(point.settings) for point in study.points], dtype=object)


def _predictions(settings: Experiment) -> dict[str, Any]:
    row = {"hx_paper": math.nan, "hx_refined": math.nan}
    try:
        link = link_parameters(settings)
        row["hx_paper"] = float(
            theory.paper_cross_entropy(link.q, link.mean_length, link.diversity, link.words)
        )
        row["hx_refined"] = theory.refined_cross_entropy(
            link.q, link.length, link.alter_vocabulary, link.words, link.ego_vocabulary
        )
    except ValueError as error:
        warn(f"Some of the theory is left empty. {error}")
    return row
