"""Measure one batch of texts."""

from typing import Any

from quoterlib.experiments.jobs import logged

snakemake: Any = globals()["snakemake"]

with logged(snakemake.log[0]):
    from quoterlib.experiments.measuring import measure_batch
    from quoterlib.experiments.text_batches import read_texts

    measure_batch(read_texts(snakemake.input.texts), snakemake.output.measures)
