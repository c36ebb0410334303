"""Test the paper's claims on the results."""

from typing import Any

from quoterlib.claims.table import claims_table, write_page
from quoterlib.experiments.jobs import logged
from quoterlib.experiments.tables import write_table

snakemake: Any = globals()["snakemake"]

with logged(snakemake.log[0]):
    table = claims_table(snakemake.input)
    write_table(snakemake.output.table, table)
    write_page(snakemake.output.page, table)
