"""Write a table as it was measured, a piece at a time, since it may be too long to hold."""

from quoterlib.experiments.study import Study
from quoterlib.experiments.summaries import stored_rows, write_rows
from quoterlib.pipeline.script import job

with job(snakemake) as (inputs, outputs, params):
    study = Study.of_json(params.study)
    pieces = stored_rows(study, inputs.batches, params.parts, params.table)
    write_rows(outputs.table, study, pieces)
