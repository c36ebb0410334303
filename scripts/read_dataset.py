"""Read a real conversation, into the same form as simulated texts."""

from quoterlib.experiments.datasets import read_batch
from quoterlib.experiments.realizations import write_realizations
from quoterlib.experiments.study import Study
from quoterlib.pipeline.script import job
from quoterlib.pipeline.word_counts import conversation_for_job

with job(snakemake) as (inputs, outputs, params):
    study = Study.of_json(params.study)
    realizations = read_batch(study, params.ranges, read=conversation_for_job)
    write_realizations(outputs.texts, realizations)
