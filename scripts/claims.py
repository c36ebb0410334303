"""Test the paper's claims on the results."""

from typing import Any

from quoterlib.experiments.jobs import logged

snakemake: Any = globals()["snakemake"]

with logged(snakemake.log[0]):
    from quoterlib.claims.table import claims_table, write_page
    from quoterlib.experiments.tables import write_table

    table = claims_table(snakemake.input)
    write_table(snakemake.output.table, table)
    write_page(snakemake.output.page, table)
