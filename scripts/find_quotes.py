"""Write a dataset's table of quotes, their passages and their page, from its batches."""

from pathlib import Path

from quoterlib.conversations.page.writing import write_page
from quoterlib.experiments.dataset_quotes import stored_page, stored_quotes
from quoterlib.experiments.study import Study
from quoterlib.pipeline.script import job
from quoterlib.storage.tables import write_table

with job(snakemake) as (inputs, outputs, params):
    study = Study.of_json(params.study)
    write_table(outputs.pairs, stored_quotes(study, inputs.batches, params.parts, "pairs"))
    write_table(outputs.passages, stored_quotes(study, inputs.batches, params.parts, "passages"))
    write_page(Path(outputs.page), stored_page(study, inputs.batches, params.parts))
