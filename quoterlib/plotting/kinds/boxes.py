"""Box plots of the realizations: quartiles, with whiskers to 1.5 times their range."""

from typing import Any, Literal

from quoterlib.measures.outputs import OUTPUTS
from quoterlib.plotting.chart_data import StoredStudy, chart_labels, chart_table, levels, rows_with
from quoterlib.plotting.figure_settings import AlongAxis, Drawing
from quoterlib.plotting.libraries import mpl
from quoterlib.plotting.panels import add_legend, make_panels, name_ticks
from quoterlib.plotting.style import colours

FILL = 0.45


class Boxes(AlongAxis):
    """Box plots of the realizations."""

    kind: Literal["boxes"]

    def files(self) -> list[str]:
        _, realizations, *_ = OUTPUTS[self.table].files
        return ["experiment.json", realizations]

    def draw(self, studies: list[StoredStudy]) -> Drawing:
        table = chart_table(self, studies)
        labels = chart_labels(self, studies)
        figure, panels = make_panels(self, table, labels)
        along = [self.x] if self.x else []
        places, hues = levels(table, along), levels(table, self.hue)
        palette, width = colours(len(hues)), 0.8 / len(hues)
        for panel in panels:
            for index, (hue, colour) in enumerate(zip(hues, palette, strict=True)):
                rows, line = rows_with(panel.rows, self.hue, hue), {"color": colour, "linewidth": 0.7}
                panel.axes.boxplot(
                    [rows_with(rows, along, place)[panel.measure].dropna() for place in places],
                    positions=[at - 0.4 + (index + 0.5) * width for at in range(len(places))],
                    widths=0.8 * width,
                    patch_artist=True,
                    manage_ticks=False,
                    boxprops={**_filled(colour), "linewidth": 0.7},
                    medianprops={"color": "black", "linewidth": 0.8},
                    whiskerprops=line,
                    capprops=line,
                    flierprops={"marker": ".", "markersize": 2, "markerfacecolor": colour, "mec": colour},
                )
            ticks = [labels.value(*along, *place) if along else studies[0].name for place in places]
            name_ticks(panel.axes, ticks)
        if self.hue:
            handles = [mpl.patches.Patch(**_filled(colour)) for colour in palette]
            add_legend(figure, handles, [labels.case(self.hue, hue) for hue in hues])
        return figure, table


def _filled(colour: Any) -> dict[str, Any]:
    return {"facecolor": (colour, FILL), "edgecolor": colour}
