"""Join one of a study's further tables from its batches, and average over the realizations."""

from quoterlib.experiments.study import Study
from quoterlib.experiments.summaries import sorted_rows, summarise, write_rows
from quoterlib.measures.outputs import OUTPUTS
from quoterlib.pipeline.script import job

with job(snakemake) as (inputs, outputs, params):
    study = Study.of_json(params.study)
    table = OUTPUTS[params.table]
    rows = sorted_rows(study, inputs.batches, params.parts, table)
    write_rows(outputs.realizations, study, rows)
    write_rows(outputs.summary, study, summarise(study, rows, table))
