"""Box plots of the realizations: quartiles, with whiskers to 1.5 times their range."""

from __future__ import annotations

from typing import Any, Literal

from quoterlib.experiments.stored_studies import StoredStudy
from quoterlib.measures.outputs import OUTPUTS
from quoterlib.plotting.chart_data import chart_labels, chart_table, levels, rows_with
from quoterlib.plotting.charts import AlongAxis
from quoterlib.plotting.figure_settings import Drawing
from quoterlib.plotting.libraries import mpl, pd
from quoterlib.plotting.panels import add_legend, make_panels, name_ticks
from quoterlib.plotting.series_looks import series_looks

FILL_OPACITY = 0.45
GROUP_WIDTH = 0.8  # of all the boxes at one tick, where ticks are 1 apart
BOX_SHARE = 0.8  # of the room that each box has in its group


class Boxes(AlongAxis):
    """Box plots of the realizations."""

    kind: Literal["boxes"]

    def files(self) -> list[str]:
        return ["experiment.json", OUTPUTS[self.table].realizations_file]

    def draw(self, studies: list[StoredStudy]) -> Drawing:
        table = chart_table(self, studies)
        labels = chart_labels(self, studies)
        figure, panels = make_panels(self, table, labels)
        along = [self.x] if self.x else []
        ticks = levels(table, along)
        hues = levels(table, self.hue)
        # Boxes have no symbols, so only their colours can tell several columns apart.
        palette = [look.colour for look in series_looks(self.hue if len(self.hue) == 1 else [], hues)]
        room = GROUP_WIDTH / len(hues)
        texts = [labels.value(self.x, value) for (value,) in ticks] if self.x else [studies[0].name]

        for panel in panels:
            for index, hue in enumerate(hues):
                rows = rows_with(panel.rows, self.hue, hue)
                samples = [rows_with(rows, along, tick)[panel.measure].dropna() for tick in ticks]
                positions = [tick - GROUP_WIDTH / 2 + (index + 0.5) * room for tick in range(len(ticks))]
                _draw_boxes(panel.axes, samples, positions, width=BOX_SHARE * room, colour=palette[index])
            name_ticks(panel.axes, texts)

        if self.hue:
            handles = [mpl.patches.Patch(**_filled(colour)) for colour in palette]
            add_legend(figure, handles, [labels.case(self.hue, hue) for hue in hues])
        return figure, table


def _draw_boxes(
    axes: mpl.axes.Axes, samples: list[pd.Series], positions: list[float], width: float, colour: Any
) -> None:
    line = {"color": colour, "linewidth": 0.7}
    axes.boxplot(
        samples,
        positions=positions,
        widths=width,
        patch_artist=True,
        manage_ticks=False,
        boxprops={**_filled(colour), "linewidth": 0.7},
        medianprops={"color": "black", "linewidth": 0.8},
        whiskerprops=line,
        capprops=line,
        flierprops={"marker": ".", "markersize": 2, "markerfacecolor": colour, "mec": colour},
    )


def _filled(colour: Any) -> dict[str, Any]:
    return {"facecolor": (colour, FILL_OPACITY), "edgecolor": colour}
