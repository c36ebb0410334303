"""Draw one figure."""

from typing import Any

from quoterlib.experiments.jobs import logged

snakemake: Any = globals()["snakemake"]

with logged(snakemake.log[0]):
    from quoterlib.plotting.drawing import draw_figure

    output = snakemake.output
    draw_figure(snakemake.params.settings, snakemake.input, [output.pdf, output.png], output.table)
