"""The temporary file that carries a batch of texts from one job to the next, a realization at a time.

It never outlives a run of one version of the code, so it needs no stable format.
"""

import pickle
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from quoterlib.experiments.layout import Layout
from quoterlib.files import written_whole
from quoterlib.model.transcript import Transcript
from quoterlib.streams import Stream


@dataclass(frozen=True)
class Realization:
    number: int
    seed: int  # for the null
    layout: Layout
    texts: Transcript | list[Stream]
    initial_words: int = 0

    def streams(self) -> list[Stream]:
        return self.texts.streams() if isinstance(self.texts, Transcript) else self.texts


def write_texts(path: str, realizations: Iterable[Realization]) -> None:
    with written_whole(path, durable=False) as file:
        layout = None
        for each in realizations:
            # A fixed network's realizations share one layout, which is slow to pickle.
            changed, layout = None if each.layout is layout else each.layout, each.layout
            pickle.dump((changed, each.number, each.seed, each.texts, each.initial_words), file, protocol=5)
        pickle.dump(None, file)


def read_texts(path: str) -> Iterator[Realization]:
    """A file that is cut short raises, since it lacks the closing None."""
    with open(path, "rb") as file:  # noqa: PTH123
        while (record := pickle.load(file)) is not None:
            changed, number, seed, texts, initial_words = record
            if changed is not None:
                layout = changed
            yield Realization(number, seed, layout, texts, initial_words)
