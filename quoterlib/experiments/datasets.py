"""Reads a dataset into the same form as a batch of simulated texts."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from quoterlib.config.reading_keys import READING_KEYS, Reading
from quoterlib.config.studies import Dataset
from quoterlib.conversations.quotes.reply_links import reply_network
from quoterlib.conversations.reading.conversation import Conversation
from quoterlib.errors import InputError
from quoterlib.experiments.pair_tables import pair_table
from quoterlib.experiments.realizations import Realization
from quoterlib.experiments.study import Batch, Study
from quoterlib.measures.conversation_flows import warn_of_weak_texts
from quoterlib.model.network import Network
from quoterlib.streams import check_two_authors


def read_dataset(settings: Reading, megabytes: float = np.inf) -> Conversation:
    """The conversation, which must have two authors. A job needs no limit, since the plan has checked it."""
    conversation = settings.read(megabytes)
    try:
        check_two_authors(conversation.streams)
    except InputError as error:
        raise InputError(f"{conversation.messages.summary} {error}") from None
    return conversation


def read_batch(
    study: Study, batch: Batch, read: Callable[[Reading], Conversation] = read_dataset
) -> Iterator[Realization]:
    """One realization for each sweep point. Files are read again only when the keys for reading change."""
    last_options = None
    for family, _, _ in batch:
        (point,) = family  # a dataset's points share no texts
        settings: Dataset = study.family_settings(family)
        options = settings.model_dump(include={"path", *READING_KEYS})
        if options != last_options:
            last_options = options
            conversation = read(settings)
            streams = conversation.streams
            warn_of_weak_texts(streams)
        if settings.recovery:
            authors = reply_network(conversation)
        else:
            authors = replace(Network.of(list(streams), edges=[], directed=True), q=np.empty(0))
        pairs = pair_table(
            study,
            networks=[[(0, authors)]],
            names=authors.names,
            texts_of={point: np.arange(len(streams))},
        )
        yield Realization(
            settings,
            pairs,
            number=0,
            seed=study.seed,
            texts=list(streams.values()),
            conversation=conversation if "quotes" in settings.measures + settings.recovery else None,
        )
