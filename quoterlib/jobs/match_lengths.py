"""Measures a batch of texts. The batch keeps the texts too, if its study asks for them."""

from typing import Any

from quoterlib.experiments.batch_parts import new_batch
from quoterlib.experiments.measuring import BatchRows, measure
from quoterlib.experiments.realizations import read_realizations


def run(inputs: list[str], outputs: list[str], contents: list[Any]) -> None:
    with new_batch(outputs[0], contents) as archive:
        rows = BatchRows(archive)
        for realization in read_realizations(inputs[0]):
            rows.add(realization.number, measure(realization))
        rows.write()
