"""The tables of quotes in a dataset, at each of its sweep points."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from quoterlib.experiments.datasets import read_dataset
from quoterlib.experiments.study import Study
from quoterlib.experiments.summaries import with_swept_keys
from quoterlib.inference.quotes.results import Quotes
from quoterlib.measures.conversation_quotes import quotes_in_conversation
from quoterlib.readers.conversations.conversation import Conversation


class Finding(NamedTuple):
    """At one sweep point."""

    title: str
    conversation: Conversation
    found: Quotes


class DatasetQuotes(NamedTuple):
    pairs: pd.DataFrame
    passages: pd.DataFrame
    first: Finding  # for the page


def quotes_of_dataset(study: Study) -> DatasetQuotes:
    first = None
    pairs = []
    passages = []
    for number, point in enumerate(study.points):
        # The plan has already held the files to the config's limit.
        conversation = read_dataset(point.settings, megabytes=np.inf)
        found = quotes_in_conversation(conversation, echoes=point.settings.echoes, cores=1)
        pairs.append(found.pairs.assign(point=number))
        passages.append(found.passages.assign(point=number))
        title = ", ".join([study.name, *(f"{key} = {value}" for key, value in point.values.items())])
        first = first or Finding(title, conversation, found)
    assert first
    return DatasetQuotes(
        pairs=with_swept_keys(study, pd.concat(pairs)),
        passages=with_swept_keys(study, pd.concat(passages)),
        first=first,
    )
