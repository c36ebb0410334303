"""Test each pair of a dataset for quotes, and write the passages and their page."""

from pathlib import Path

from quoterlib.experiments.dataset_quotes import quotes_of_dataset
from quoterlib.experiments.study import Study
from quoterlib.pipeline.script import job
from quoterlib.plotting.page.writing import write_page
from quoterlib.storage.tables import write_table

with job(snakemake) as (inputs, outputs, params):
    study = Study.of_json(params.study)
    quotes = quotes_of_dataset(study)
    write_table(outputs.pairs, quotes.pairs)
    write_table(outputs.passages, quotes.passages)
    write_page(Path(outputs.page), *quotes.first)
