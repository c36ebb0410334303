"""A contrast's differences from its baseline, with their 95% intervals."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar, Literal

from pydantic import Field

from quoterlib.config.problems import ConfigError
from quoterlib.config.settings import Label
from quoterlib.errors import suggest
from quoterlib.measures.outputs import CONTRAST_FILES
from quoterlib.plotting.figure_settings import Drawing, FigureSettings
from quoterlib.plotting.kinds.lines import Lines
from quoterlib.plotting.labels import Labels
from quoterlib.plotting.libraries import pd
from quoterlib.plotting.style import GREY

NO_VALUE = "–"  # for an empty cell, as in a column that only some of the experiments have
SPREAD = 0.4  # of the series at one category, where categories are 1 apart


class Differences(FigureSettings):
    """A contrast's differences, with their 95% intervals. Other columns that vary go in the colours."""

    kind: Literal["contrast"]
    has_scales: ClassVar[bool] = True
    contrast: Label
    """The contrast's name."""
    x: str | None = None
    """The column along the x axis. By default, the one with the most values."""
    row: str | None = None
    """The column that varies between rows of panels."""
    column: str | None = None
    """The column that varies between columns of panels."""
    log_x: bool = False
    """A logarithmic x axis."""
    labels: dict[str, str] = Field(default={})
    """Text to show in place of a column's name or of a value. Mathematics goes between $ signs."""

    @property
    def contrasts(self) -> list[str]:
        return [self.contrast]

    def files(self) -> list[str]:
        return list(CONTRAST_FILES)

    def check_contrast(self, path: str, columns: list[str]) -> None:
        placed = {key: getattr(self, key) for key in ("x", "row", "column") if getattr(self, key)}
        for key, name in placed.items():
            if name not in columns:
                cause = f"contrasts.{self.contrast} has no column '{name}'. {suggest(name, columns)}"
                raise ConfigError(f"{path}.{key}", cause)
        if len(set(placed.values())) < len(placed):
            raise ConfigError(path, "a column is placed twice. Give each one place.")

    def draw_from(self, folders: Mapping[str, Path]) -> Drawing:
        from quoterlib.storage.tables import read_record, read_table

        record = read_record(folders[self.contrast] / "contrast.json")
        table = read_table(folders[self.contrast] / "contrast.csv")
        shown = table.rename(
            columns={"difference": "difference_mean", "low": "difference_low", "high": "difference_high"}
        )
        for name in record["columns"]:
            if shown[name].isna().any():
                shown[name] = shown[name].astype(object).fillna(NO_VALUE)

        chart = self._chart(shown, record)
        every_row = pd.Series(True, index=shown.index)
        figure = chart.draw_table(
            shown,
            self._labels(shown, record),
            every_row,
            events=record.get("events", ()),
            lone_text="no interval",
            spread=SPREAD,
            is_crossed=len(chart.hue) == 2 and "score" not in chart.hue,
        )
        for axes in figure.axes:
            axes.axhline(0, color=GREY, linewidth=0.6, zorder=1)
        return figure, table

    def _chart(self, table: pd.DataFrame, record: Mapping[str, Any]) -> Lines:
        """Lines that show every column that varies."""
        between = record["between"]
        free = [name for name in record["columns"] if name not in (self.x, self.row, self.column)]
        varying = [name for name in free if table[name].nunique() > 1]
        fullest = max(varying, key=lambda name: table[name].nunique(), default=None)
        x = self.x or ("period" if "period" in varying else fullest) or (between if between in free else None)
        hue = [name for name in varying if name != x]
        panels = {"row": self.row, "column": self.column}
        keys = {"x": x, "hue": hue, "log_x": self.log_x, "y": ["difference"], **panels}
        return Lines.model_validate({"kind": "lines", "experiment": [self.contrast], **keys})

    def _labels(self, table: pd.DataFrame, record: Mapping[str, Any]) -> Labels:
        """The y axis says what is subtracted from what."""
        plain = Labels(self.labels, record["bins"])
        between = record["between"]
        baseline = plain.value(between, record["baseline"])
        first, *others = table[between].unique()
        comparison = f"from {baseline}" if others else f"{plain.value(between, first)} − {baseline}"
        if between.startswith("events") and not others:  # "0 − 1" would say nothing
            comparison = f"{plain.case([between], [first])}, less {baseline}"
        difference = f"difference in {plain.short_axis(record['measure'])}\n{comparison}"
        return Labels({"difference": difference} | self.labels, record["bins"])
