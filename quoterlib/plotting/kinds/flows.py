"""The network of flows among the nodes or authors of a study."""

from typing import Literal

from quoterlib.conversations.page.arrows import within_limits
from quoterlib.experiments.stored_studies import StoredStudy
from quoterlib.plotting.chart_data import chart_labels, chart_table, comparable_rows
from quoterlib.plotting.charts import Chart
from quoterlib.plotting.figure_settings import Drawing
from quoterlib.plotting.flow_network import draw_flows, entropy_flows
from quoterlib.plotting.panels import make_panels


class Flows(Chart):
    """The network of flows. Needs `group_by: [target, source]`, and `shuffles` to test its arrows."""

    kind: Literal["flows"]

    def placed(self) -> list[str]:
        return ["target", "source", *super().placed()]

    def measured(self) -> list[str]:
        return ["hx"]

    def draw(self, studies: list[StoredStudy]) -> Drawing:
        table = chart_table(self, studies)
        labels = chart_labels(self, studies)
        figure, panels = make_panels(self, table, labels, height=3.4)
        for panel in panels:
            pairs = comparable_rows(panel.rows, studies)
            pairs = pairs.rename(columns=lambda name: name.removesuffix("_mean"))
            flows = entropy_flows(pairs)
            names = list(dict.fromkeys([*panel.rows["target"], *panel.rows["source"]]))
            draw_flows(panel.axes, flows, shown=within_limits(flows.arrows, names))
        return figure, table
