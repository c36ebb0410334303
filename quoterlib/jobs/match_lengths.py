"""Measures a batch of texts. The batch keeps the texts too, if its study asks for them."""

from collections.abc import Iterator
from typing import Any
from zipfile import ZipFile

from quoterlib.experiments.batch_parts import new_batch
from quoterlib.experiments.measuring import measure_batch
from quoterlib.experiments.realizations import Realization, read_realizations
from quoterlib.io.kept_texts import add_array, add_texts


def run(inputs: list[str], outputs: list[str], contents: list[Any]) -> None:
    with new_batch(outputs[0], contents) as archive:
        for name, array in measure_batch(_keeping_texts(inputs[0], archive)).items():
            add_array(archive, name, array)


def _keeping_texts(path: str, archive: ZipFile) -> Iterator[Realization]:
    for realization in read_realizations(path):
        if "texts" in realization.settings.keep:
            streams, names = realization.streams(), realization.pairs.names
            for point, texts in realization.pairs.texts_of.items():
                add_texts(archive, point, realization.number, {names[text]: streams[text] for text in texts})
        yield realization
