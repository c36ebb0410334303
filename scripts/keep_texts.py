"""Store a study's texts."""

from typing import Any

from quoterlib.experiments.jobs import design_of, logged

snakemake: Any = globals()["snakemake"]

with logged(snakemake.log[0]):
    from quoterlib.experiments.kept_texts import keep_texts
    from quoterlib.experiments.text_batches import read_texts

    points = [point.values for point in design_of(snakemake.params.settings).points]
    keep_texts(
        snakemake.output.texts, points, (each for path in snakemake.input for each in read_texts(path))
    )
