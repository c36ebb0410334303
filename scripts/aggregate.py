"""Join a study's batches into its summary."""

from typing import Any

from quoterlib.experiments.jobs import design_of, logged

snakemake: Any = globals()["snakemake"]

with logged(snakemake.log[0]):
    from quoterlib.experiments.aggregating import aggregate, set_aside_stale_files

    design, output = design_of(snakemake.params.settings), snakemake.output
    aggregate(design, snakemake.input, output.summary, output.realizations, output.record)
    set_aside_stale_files(snakemake.input, snakemake.params.files)
