"""Predict h× at each sweep point of a link experiment."""

from quoterlib.experiments.predictions import theory_table
from quoterlib.experiments.study import Study
from quoterlib.pipeline.script import job
from quoterlib.storage.tables import write_table

with job(snakemake) as (inputs, outputs, params):
    study = Study.of_json(params.study)
    write_table(outputs.table, theory_table(study))
