"""Measure a batch of texts: h× and the study's other measures, from the match lengths of each pair."""

from quoterlib.experiments.batches import new_batch
from quoterlib.experiments.measurements import BatchRows, measure
from quoterlib.experiments.realizations import read_realizations
from quoterlib.experiments.simulation import Simulator
from quoterlib.experiments.study import Study
from quoterlib.pipeline.script import job

with job(snakemake) as (inputs, outputs, params), new_batch(outputs.measures, params.contents) as archive:
    simulator = Simulator(Study.of_json(params.study))
    rows = BatchRows(archive)
    for realization in read_realizations(inputs.texts):
        measured = measure(realization, simulator)
        rows.add(realization.number, measured)
    rows.write()
