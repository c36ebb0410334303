"""Join a study's batches into a row for each realization, average over those, and clear away what is old."""

from pathlib import Path

from quoterlib.experiments.batches import remove_spare_batches
from quoterlib.experiments.records import describe
from quoterlib.experiments.study import Study
from quoterlib.experiments.summaries import sorted_rows, summarise, write_rows
from quoterlib.measures.outputs import OUTPUT_OF_FILE, SUMMARY
from quoterlib.pipeline.script import job
from quoterlib.storage.ownership import set_aside
from quoterlib.storage.tables import write_record

with job(snakemake) as (inputs, outputs, params):
    study = Study.of_json(params.study)
    rows = sorted_rows(study, inputs.batches, params.parts, SUMMARY)
    write_rows(outputs.realizations, study, rows)
    write_rows(outputs.summary, study, summarise(study, rows, SUMMARY))
    record = describe(study, inputs.batches, params.parts, params.versions, params.digests)
    write_record(outputs.record, record)

    folder = Path(outputs.summary).parent
    set_aside(folder / file for file in OUTPUT_OF_FILE if file not in study.files)
    remove_spare_batches(folder, used=inputs.batches, is_private=study.section == "datasets")
