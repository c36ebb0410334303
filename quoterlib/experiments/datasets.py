"""Reads a dataset into the same form as a batch of simulated texts."""

from collections.abc import Iterator

import numpy as np

from quoterlib.config.reading_keys import READING_KEYS, Reading
from quoterlib.config.studies import Dataset
from quoterlib.errors import InputError
from quoterlib.experiments.pair_tables import PairTable
from quoterlib.experiments.realizations import Realization
from quoterlib.experiments.study import Batch, Study
from quoterlib.measures.conversation_flows import warn_of_weak_texts
from quoterlib.model.network import Network
from quoterlib.readers.conversations.conversation import Conversation
from quoterlib.streams import check_two_authors


def read_dataset(settings: Reading, megabytes: float) -> Conversation:
    conversation = settings.read(megabytes)
    try:
        check_two_authors(conversation.streams)
    except InputError as error:
        raise InputError(f"{conversation.gathered.summary} {error}") from None
    return conversation


def read_batch(study: Study, batch: Batch) -> Iterator[Realization]:
    read_with = None
    for family, _, _ in batch:
        settings: Dataset = study.family_settings(family)
        if read_with != (options := settings.model_dump(include={"path", *READING_KEYS})):
            read_with = options
            streams = read_dataset(settings, np.inf).streams  # the plan has held it to the config's limit
            warn_of_weak_texts(streams)
        authors = Network.of(list(streams), [], directed=True)
        pairs = PairTable.of(
            study, authors, authors.names, {family[0]: np.arange(len(streams))}, [np.empty(0)]
        )
        yield Realization(settings, pairs, 0, study.seed, list(streams.values()))
