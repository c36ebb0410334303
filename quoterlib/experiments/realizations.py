"""A realization's texts, and the temporary file that carries them from one job to the next.

The file never outlives a run of one version of the code, so it needs no stable format.
"""

import pickle
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from quoterlib.config.studies import StudySettings
from quoterlib.measures.pair_table import PairTable
from quoterlib.model.packed_texts import PackedTexts
from quoterlib.storage.whole_files import written_whole
from quoterlib.streams import Stream

if TYPE_CHECKING:
    from quoterlib.conversations.reading.conversation import Conversation


class Realization(NamedTuple):
    """The texts of one run of a family of sweep points, and what to measure in them."""

    settings: StudySettings  # of the family's first point
    pairs: PairTable
    number: int
    seed: int  # for the null
    texts: PackedTexts | list[Stream]
    conversation: "Conversation | None" = None  # of a dataset, if its quotes are to be found

    def streams(self) -> list[Stream]:
        return self.texts.streams() if isinstance(self.texts, PackedTexts) else self.texts


def write_realizations(path: str, realizations: Iterable[Realization]) -> None:
    """Pickle a record for each realization, and then None.

    A fixed network's realizations share their settings and pairs, which are slow to pickle. So a record has
    None in their place if they are those of the record before.
    """
    with written_whole(path, durable=False) as file:
        last_pairs = None
        for realization in realizations:
            is_repeat = realization.pairs is last_pairs
            shared = None if is_repeat else (realization.settings, realization.pairs)
            record = (
                shared,
                realization.number,
                realization.seed,
                realization.texts,
                realization.conversation,
            )
            pickle.dump(record, file, protocol=5)
            last_pairs = realization.pairs
        pickle.dump(None, file)


def read_realizations(path: str) -> Iterator[Realization]:
    """What `write_realizations` wrote. A file that is cut short raises, since it lacks the closing None."""
    with Path(path).open("rb") as file:
        while (record := pickle.load(file)) is not None:
            shared, number, seed, texts, conversation = record
            if shared is not None:
                settings, pairs = shared
            yield Realization(
                settings, pairs, number=number, seed=seed, texts=texts, conversation=conversation
            )
