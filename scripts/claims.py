"""Test the paper's statements against the tables."""

from quoterlib.claims.verdict_table import claims_table, write_page
from quoterlib.pipeline.script import job
from quoterlib.storage.tables import write_table

with job(snakemake) as (inputs, outputs, params):
    table = claims_table(inputs.tables)
    write_table(outputs.table, table)
    write_page(outputs.page, table)
