"""Draw a figure as SVG. A rule's outputs are fixed, so this optional one has a rule of its own."""

from quoterlib.pipeline.script import job
from quoterlib.plotting.figures import draw_figure, figure_of
from quoterlib.plotting.style import save, styled

with job(snakemake) as (inputs, outputs, params):
    settings = figure_of(params.figure)
    with styled(settings.style):
        figure, _ = draw_figure(settings, inputs.tables)
        save(figure, outputs.svg)
