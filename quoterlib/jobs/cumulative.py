"""Summarises the cross-entropy from each target's top sources, and its controls."""

from quoterlib.experiments.batch_parts import Parts
from quoterlib.experiments.study import Study
from quoterlib.experiments.summaries import sorted_rows, summarise, write_rows
from quoterlib.measures.outputs import OUTPUTS


def run(inputs: list[str], outputs: list[str], study: str, parts: Parts) -> None:
    expanded = Study.of_json(study)
    rows = sorted_rows(expanded, inputs, parts, OUTPUTS["cumulative"])
    write_rows(outputs[1], expanded, rows)
    write_rows(outputs[0], expanded, summarise(expanded, rows, OUTPUTS["cumulative"]))
