"""Compare each condition with its baseline, over the realizations."""

from quoterlib.experiments.contrasts import Design, contrast_table, describe_contrast
from quoterlib.experiments.stored_studies import stored_studies
from quoterlib.pipeline.script import job
from quoterlib.storage.tables import write_record, write_table

with job(snakemake) as (inputs, outputs, params):
    design = Design.of_json(params.contrast)
    studies = stored_studies(inputs.tables)
    write_table(outputs.table, contrast_table(design, studies))
    write_record(outputs.record, describe_contrast(design, studies))
