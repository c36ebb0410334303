"""Draw one figure."""

from typing import Any

from quoterlib.experiments.jobs import logged
from quoterlib.plotting.drawing import draw_figure

snakemake: Any = globals()["snakemake"]

with logged(snakemake.log[0]):
    output = snakemake.output
    draw_figure(snakemake.params.settings, snakemake.input, [output.pdf, output.png], output.table)
