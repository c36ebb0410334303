"""Predict h× at each sweep point of a link experiment."""

from typing import Any

from quoterlib.experiments.jobs import design_of, logged

snakemake: Any = globals()["snakemake"]

with logged(snakemake.log[0]):
    from quoterlib.experiments.predicting import theory_table
    from quoterlib.experiments.tables import write_table

    write_table(snakemake.output.table, theory_table(design_of(snakemake.params.settings)))
