"""Reads a dataset into the same form as a batch of simulated texts."""

from collections.abc import Iterator

import numpy as np

from quoterlib.errors import InputError
from quoterlib.estimators.tables import warn_of_weak_texts
from quoterlib.experiments.arranging import Member, arrange
from quoterlib.experiments.config.studies import Dataset, Study
from quoterlib.experiments.design import Design, Stretch
from quoterlib.experiments.text_batches import Realization
from quoterlib.model.network import Network
from quoterlib.streams import Stream
from quoterlib.text.conversation import read_streams


def read_batch(design: Design, stretches: list[Stretch]) -> Iterator[Realization]:
    read_with, streams = None, dict[str, Stream]()
    for family, _, _ in stretches:
        settings: Dataset = design.family_settings(family)
        options = settings.model_dump(exclude={"path", *Study.model_fields})
        if read_with != (settings.path, options):
            # The plan has already held the file to the config's limit.
            read_with, streams = (
                (settings.path, options),
                read_streams(settings.path, max_megabytes=np.inf, **options),
            )
            if len(streams) < 2:
                raise InputError(
                    f"Flow needs at least two authors, but {settings.path} has only {', '.join(streams)}."
                )
            warn_of_weak_texts(streams)
        authors = Network.of(list(streams), [], directed=True)
        member = Member(design.families[family][0], settings, authors, np.empty(0), np.arange(len(streams)))
        yield Realization(0, design.seed, arrange(authors.names, [member]), list(streams.values()))
