"""Write a table of values that the config asks to keep."""

from typing import Any

from quoterlib.experiments.jobs import design_of, logged

snakemake: Any = globals()["snakemake"]

with logged(snakemake.log[0]):
    from quoterlib.experiments.aggregating import collect

    design = design_of(snakemake.params.settings)
    collect(design, snakemake.input, snakemake.wildcards.table, snakemake.output.table)
