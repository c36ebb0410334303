"""Read a real conversation, into the same form as simulated texts."""

from quoterlib.experiments.datasets import read_batch
from quoterlib.experiments.realizations import write_realizations
from quoterlib.experiments.study import Study
from quoterlib.pipeline.script import job

with job(snakemake) as (inputs, outputs, params):
    study = Study.of_json(params.study)
    realizations = read_batch(study, params.ranges)
    write_realizations(outputs.texts, realizations)
