"""The network of flows among the nodes or authors of a study."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure

from quoterlib.experiments.config.figures import Flows
from quoterlib.plotting.data import StoredStudy, chart_table
from quoterlib.plotting.flow_network import draw_flows
from quoterlib.plotting.panels import make_panels


def draw(chart: Flows, studies: Sequence[StoredStudy]) -> tuple[Figure, pd.DataFrame]:
    table = chart_table(chart, studies)
    figure, panels = make_panels(chart, table, height=3)
    for axes, rows, _ in panels:
        draw_flows(axes, rows.rename(columns=lambda name: name.removesuffix("_mean")))
    return figure, table
