"""Simulate a batch of an experiment's realizations."""

from quoterlib.experiments.realizations import write_realizations
from quoterlib.experiments.simulation import Simulator
from quoterlib.experiments.study import Study
from quoterlib.pipeline.script import job

with job(snakemake) as (inputs, outputs, params):
    study = Study.of_json(params.study)
    realizations = Simulator(study).realizations(params.ranges)
    write_realizations(outputs.texts, realizations)
