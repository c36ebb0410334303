"""Predict h× at each sweep point of a link experiment."""

from quoterlib.experiments.predicting import theory_table
from quoterlib.experiments.study import Study
from quoterlib.io.tables import write_table
from quoterlib.pipeline.script import job

with job(snakemake) as (inputs, outputs, params):
    study = Study.of_json(params.study)
    write_table(outputs.table, theory_table(study))
