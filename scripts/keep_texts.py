"""Gather a study's texts from its batches."""

from quoterlib.experiments.study import Study
from quoterlib.experiments.summaries import stored_texts
from quoterlib.pipeline.script import job
from quoterlib.storage.kept_texts import write_kept_texts

with job(snakemake) as (inputs, outputs, params):
    study = Study.of_json(params.study)
    texts = stored_texts(study, inputs.batches, params.parts)
    write_kept_texts(outputs.texts, [point.values for point in study.points], texts)
