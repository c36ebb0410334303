"""Simulate one batch of realizations."""

from typing import Any

from quoterlib.experiments.jobs import design_of, logged

snakemake: Any = globals()["snakemake"]

with logged(snakemake.log[0]):
    from quoterlib.experiments.simulating import simulate_batch
    from quoterlib.experiments.text_batches import write_texts

    design = design_of(snakemake.params.settings)
    write_texts(snakemake.output.texts, simulate_batch(design, snakemake.params.stretches))
