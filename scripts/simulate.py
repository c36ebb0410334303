"""Simulate a batch of an experiment's realizations."""

from quoterlib.experiments.realizations import write_realizations
from quoterlib.experiments.simulation import simulate_batch
from quoterlib.experiments.study import Study
from quoterlib.pipeline.script import job

with job(snakemake) as (inputs, outputs, params):
    study = Study.of_json(params.study)
    realizations = simulate_batch(study, params.ranges)
    write_realizations(outputs.texts, realizations)
