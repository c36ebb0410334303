"""Join a study's batches into a row for each realization, and average over the realizations."""

from quoterlib.experiments.records import describe
from quoterlib.experiments.study import Study
from quoterlib.experiments.summaries import sorted_rows, summarise, write_rows
from quoterlib.measures.outputs import SUMMARY
from quoterlib.pipeline.script import job
from quoterlib.storage.tables import write_record

with job(snakemake) as (inputs, outputs, params):
    study = Study.of_json(params.study)
    rows = sorted_rows(study, inputs.batches, params.parts, SUMMARY)
    write_rows(outputs.realizations, study, rows)
    write_rows(outputs.summary, study, summarise(study, rows, SUMMARY))
    record = describe(study, inputs.batches, params.parts, params.versions, params.digests)
    write_record(outputs.record, record)
