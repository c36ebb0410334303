"""A realization's texts, and the temporary file that carries them from one job to the next.

The file never outlives a run of one version of the code, so it needs no stable format.
"""

import pickle
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from quoterlib.config.studies import StudySettings
from quoterlib.experiments.pair_tables import PairTable
from quoterlib.model.packed_texts import PackedTexts
from quoterlib.storage.whole_files import written_whole
from quoterlib.streams import Stream


class Realization(NamedTuple):
    settings: StudySettings  # of the family's first point
    pairs: PairTable
    number: int
    seed: int  # for the null
    texts: PackedTexts | list[Stream]

    def streams(self) -> list[Stream]:
        return self.texts.streams() if isinstance(self.texts, PackedTexts) else self.texts


def write_realizations(path: str, realizations: Iterable[Realization]) -> None:
    with written_whole(path, durable=False) as file:
        pairs = None
        for each in realizations:
            # A fixed network's realizations share their settings and pairs, which are slow to pickle.
            pickle.dump(each[2:] if each.pairs is pairs else each[:], file, protocol=5)
            pairs = each.pairs
        pickle.dump(None, file)


def read_realizations(path: str) -> Iterator[Realization]:
    """A file that is cut short raises, since it lacks the closing None."""
    with Path(path).open("rb") as file:
        shared = ()
        while (record := pickle.load(file)) is not None:
            shared = record[:-3] or shared
            yield Realization._make((*shared, *record[-3:]))
