"""What the kinds of figure share: their keys, and the checks of those against the studies that they show.

Each class adds to the one that it extends:

- `FigureSettings` is any figure.
- `DataFigure` shows one or more studies.
- `Chart` shows the columns of one of their tables, in a grid of panels.
- `AlongAxis` is a chart of measures against one column, and `Surface` is a chart of one measure over two.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, model_validator

from quoterlib.config.problems import ConfigError
from quoterlib.config.settings import OneOrMore, Settings
from quoterlib.config.studies import Dataset
from quoterlib.config.write_up_keys import Summarised
from quoterlib.experiments.stored_studies import StoredStudy
from quoterlib.experiments.study import Study
from quoterlib.measures.outputs import OUTPUT_OF_FILE
from quoterlib.plotting.chart_columns import check_columns
from quoterlib.plotting.libraries import mpl, pd
from quoterlib.plotting.style_keys import Style

Names = Annotated[list[str], OneOrMore]
Drawing = tuple["mpl.figure.Figure", "pd.DataFrame"]  # a figure, and the numbers that it shows


class FigureSettings(Settings):
    title: str | None = None
    """A title above the figure."""
    caption: str | None = None
    """The caption in the report."""
    style: Style = Field(default_factory=Style.model_construct)
    """How this figure looks, over the config's `style`."""
    has_scales: ClassVar[bool] = False  # whether the style's limits for the axes apply

    @property
    def studies(self) -> list[str]:
        """The names of the studies that it shows."""
        return list(getattr(self, "experiment", []))

    @property
    def contrasts(self) -> list[str]:
        """The names of the contrasts that it shows."""
        return []

    @property
    def sources(self) -> list[str]:
        return self.studies + self.contrasts

    def files(self) -> list[str]:
        """The files that it reads from each of its sources."""
        return ["experiment.json"]

    def check(self, path: str, studies: list[Study]) -> None:
        """Raise before any job starts if it could not be drawn."""
        for study in studies:
            missing = set(self.files()) - set(study.files)
            if missing:
                needed = OUTPUT_OF_FILE[missing.pop()].asked_by
                raise ConfigError(path, f"this figure needs {study.path} to have {needed}.")

    def check_contrast(self, path: str, columns: list[str]) -> None:
        """The same, for a contrast that it shows, which has these key columns."""

    def draw_from(self, folders: Mapping[str, Path]) -> Drawing:
        """`folders` has that of each source, by its name."""
        return self.draw([StoredStudy(folders[name]) for name in self.studies])

    def draw(self, studies: list[StoredStudy]) -> Drawing:
        """The figure, and the numbers that it shows."""
        raise NotImplementedError


class DataFigure(FigureSettings):
    experiment: Annotated[Names, Field(min_length=1)]
    """The experiment or dataset, or a list of them, which then differ in the column `experiment`."""
    labels: dict[str, str] = Field(default={})
    """Text to show in place of a column's name or of a value. Mathematics goes between $ signs."""


class Chart(DataFigure):
    """Every column that varies must be placed or fixed: a figure never averages over one unasked."""

    row: str | None = None
    """The column that varies between rows of panels."""
    column: str | None = None
    """The column that varies between columns of panels."""
    where: dict[str, Any] = Field(default={})
    """Keep only the rows with these values: a value or a list for each column."""
    table: Summarised = "summary"
    """The table to draw from."""

    def placed(self) -> list[str]:
        """The columns that tell the figure's values apart."""
        return [name for name in (self.row, self.column) if name]

    def measured(self) -> list[str]:
        """The measures that it shows."""
        raise NotImplementedError

    def files(self) -> list[str]:
        """The study's record, and then the table to draw from."""
        return [*super().files(), f"{self.table}.csv"]

    def check(self, path: str, studies: list[Study]) -> None:
        super().check(path, studies)
        check_columns(path, self, studies)


class AlongAxis(Chart):
    has_scales: ClassVar[bool] = True
    x: str | None = None
    """The column along the x axis: a swept key, a grouping, `diversity`, `mean_degree` or `words`. For lines,
    also a measure.
    """
    y: Annotated[Names, Field(min_length=1)] = Field(default=["hx"])
    """The measure. A list draws a panel for each."""
    hue: Names = Field(default=[])
    """The columns that vary between colours."""
    share_y: Literal["all", "row", "column", "none"] = "row"
    """Which panels have the same y axis."""

    @model_validator(mode="before")
    @classmethod
    def _with_controls(cls, keys: Any) -> Any:
        """Fill in the keys of a chart of the table `cumulative`, whose curves mean nothing alone.

        Its x is `k` by default. So that the controls are drawn, `curve` goes in `hue`, and `own_past` goes in
        `column`, or in `hue` if that is taken. Either is left alone if the config places it or picks from it.
        """
        if not isinstance(keys, dict) or keys.get("table") != "cumulative":
            return keys
        keys = {"x": "k"} | keys
        where = keys.get("where", {})
        hue = keys.get("hue", [])
        if isinstance(hue, str):
            hue = [hue]
        if not isinstance(hue, list) or not isinstance(where, dict):
            return keys  # the fields' own checks will say what is wrong

        mentioned = [*hue, keys["x"], keys.get("row"), keys.get("column"), *where]
        if "curve" not in mentioned:
            hue = [*hue, "curve"]
            keys["hue"] = hue
        if "own_past" not in mentioned:
            if keys.get("column"):
                keys["hue"] = [*hue, "own_past"]
            else:
                keys["column"] = "own_past"
        return keys

    def placed(self) -> list[str]:
        along = [self.x] if self.x else []
        return [*along, *self.hue, *super().placed()]

    def measured(self) -> list[str]:
        return self.y

    def check(self, path: str, studies: list[Study]) -> None:
        super().check(path, studies)
        if len(self.y) > 1 and self.row and self.column:
            raise ConfigError(f"{path}.y", "several measures need the panels' `row` or `column` to be free.")


class Surface(Chart):
    x: str
    """The column along the x axis."""
    y: str
    """The column along the y axis."""
    value: str = "hx"
    """The measure whose mean gives the colour."""

    def placed(self) -> list[str]:
        return [self.x, self.y, *super().placed()]

    def measured(self) -> list[str]:
        return [self.value]


def check_theory(path: str, chart: Chart, theory: str | None, studies: list[Study]) -> None:
    """Raise unless this theory predicts what the chart shows."""
    if theory and (chart.measured() != ["hx"] or chart.table != "summary"):
        raise ConfigError(f"{path}.theory", "the theories predict only hx.")
    if theory == "paper":
        check_links(f"{path}.theory", studies)


def check_links(path: str, studies: list[Study]) -> None:
    for study in studies:
        if not any(point.settings.topology.kind == "link" for point in study.swept):
            raise ConfigError(path, f"the paper's theory needs {study.path} to have a link topology.")


def check_simulated(path: str, studies: list[Study]) -> None:
    """Raise if any of the studies is a dataset."""
    for study in studies:
        if isinstance(study.settings, Dataset):
            raise ConfigError(path, f"{study.path} has no known network or vocabulary to draw.")
