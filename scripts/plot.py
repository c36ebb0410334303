"""Draw a figure, and write the numbers that it shows. Each `kind` has a file in quoterlib/plotting/kinds."""

from quoterlib.pipeline.script import job
from quoterlib.plotting.figures import draw_figure, figure_of
from quoterlib.plotting.style import save, styled
from quoterlib.storage.tables import write_table

with job(snakemake) as (inputs, outputs, params):
    settings = figure_of(params.figure)
    with styled(settings.style):
        figure, numbers = draw_figure(settings, inputs.tables)
        save(figure, outputs.pdf)
        save(figure, outputs.png)
    write_table(outputs.table, numbers)
