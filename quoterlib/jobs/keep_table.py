"""Writes the values of each pair or position, a part at a time, since they may be too many to hold."""

from quoterlib.experiments.batch_parts import Parts
from quoterlib.experiments.study import Study
from quoterlib.experiments.summaries import stored_rows, write_rows


def run(inputs: list[str], outputs: list[str], study: str, table: str, parts: Parts) -> None:
    expanded = Study.of_json(study)
    write_rows(outputs[0], expanded, stored_rows(expanded, inputs, parts, table))
