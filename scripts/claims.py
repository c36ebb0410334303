"""Test the paper's statements against the tables."""

from quoterlib.claims.table import claims_table, write_page
from quoterlib.io.tables import write_table
from quoterlib.pipeline.script import job

with job(snakemake) as (inputs, outputs, params):
    table = claims_table(inputs.tables)
    write_table(outputs.table, table)
    write_page(outputs.page, table)
