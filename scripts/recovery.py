"""Summarise how well each score recovers the network."""

from typing import Any

from quoterlib.experiments.jobs import design_of, logged

snakemake: Any = globals()["snakemake"]

with logged(snakemake.log[0]):
    from quoterlib.experiments.aggregating import aggregate_recovery

    design, output = design_of(snakemake.params.settings), snakemake.output
    aggregate_recovery(design, snakemake.input, output.summary, output.realizations)
