"""Summarises how well each score recovers the network."""

from quoterlib.experiments.batch_parts import Parts
from quoterlib.experiments.study import Study
from quoterlib.experiments.summaries import sorted_rows, summarise, write_rows
from quoterlib.measures.outputs import OUTPUTS


def run(inputs: list[str], outputs: list[str], study: str, parts: Parts) -> None:
    expanded = Study.of_json(study)
    rows = sorted_rows(expanded, inputs, parts, OUTPUTS["recovery"])
    write_rows(outputs[1], expanded, rows)
    write_rows(outputs[0], expanded, summarise(expanded, rows, OUTPUTS["recovery"]))
