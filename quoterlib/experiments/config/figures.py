"""The kinds of figure in a config. The kind `x` is drawn by `draw` in quoterlib/plotting/kinds/x.py."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field

from quoterlib.settings import OneOrMore, Positive, Settings, one_of

Names = Annotated[list[str], OneOrMore]
DERIVED_COLUMNS = ("diversity", "mean_degree", "words")  # worked out from each sweep point's settings


class Figure(Settings):
    title: str | None = None
    """A title above the figure."""
    caption: str | None = None
    """The caption in the report."""

    @property
    def studies(self) -> list[str]:
        return list(getattr(self, "experiment", []))

    def files(self) -> list[str]:
        """The files that it reads from each of its studies."""
        return ["experiment.json"]


class Cartoon(Figure):
    """A short quote in a conversation, and one step of the model."""

    kind: Literal["cartoon"]


class DataFigure(Figure):
    experiment: Annotated[Names, Field(min_length=1)]
    """The experiment or dataset, or a list of them, which then differ in the column `experiment`."""
    labels: dict[str, str] = Field(default={})
    """Text to show in place of a column's name or of a value. Mathematics goes between $ signs."""


class Topologies(DataFigure):
    """Each experiment's network, as simulated."""

    kind: Literal["topologies"]


class Trace(DataFigure):
    """Λ along the ego's text beside the paper's theory. Needs a link with `keep: [match_lengths]`."""

    kind: Literal["trace"]
    bins: Positive = 30
    """The number of bins of the trend."""

    def files(self) -> list[str]:
        return [*super().files(), "match_lengths.csv"]


class TheoryErrors(DataFigure):
    """Each theory's error against the simulations, at every sweep point of some link experiments."""

    kind: Literal["theory_errors"]

    def files(self) -> list[str]:
        return [*super().files(), "summary.csv", "theory.csv"]


class Chart(DataFigure):
    """Every column that varies must be placed or fixed: a figure never averages over one unasked."""

    row: str | None = None
    """The column that varies between rows of panels."""
    column: str | None = None
    """The column that varies between columns of panels."""
    where: dict[str, Any] = Field(default={})
    """Keep only the rows with these values: a value or a list for each column."""
    table: Literal["summary", "recovery"] = "summary"
    """The table to draw from."""

    def placed(self) -> list[str]:
        """The columns that tell the figure's values apart."""
        return [name for name in (self.row, self.column) if name]

    def measured(self) -> list[str]:
        raise NotImplementedError

    def files(self) -> list[str]:
        return [*super().files(), f"{self.table}.csv"]


class AlongAxis(Chart):
    x: str | None = None
    """The column along the x axis: a swept key, a grouping, `diversity`, `mean_degree` or `words`."""
    y: Annotated[Names, Field(min_length=1)] = Field(default=["hx"])
    """The measure. A list draws a panel for each."""
    hue: Names = Field(default=[])
    """The columns that vary between colours."""
    share_y: Literal["all", "row", "column", "none"] = "row"
    """Which panels have the same y axis."""

    def placed(self) -> list[str]:
        return [*filter(None, [self.x]), *self.hue, *super().placed()]

    def measured(self) -> list[str]:
        return self.y


class Lines(AlongAxis):
    """Means against one column, with error bars."""

    kind: Literal["lines"]
    error: Literal["se", "sd"] = "se"
    """Error bars of one standard error, or one standard deviation."""
    log_x: bool = False
    """A logarithmic x axis."""
    log_y: bool = False
    """A logarithmic y axis."""
    theory: Literal["paper", "refined"] | None = None
    """Draw this theory as lines, and the simulations as symbols. For link experiments."""
    guides: Annotated[list[Literal["renyi", "shannon", "diagonal"]], OneOrMore] = Field(default=[])
    """Reference lines: the vocabulary's Rényi-2 or Shannon entropy, or y = x."""

    def files(self) -> list[str]:
        return super().files() + (["theory.csv"] if self.theory else [])


class Boxes(AlongAxis):
    """Box plots of the realizations."""

    kind: Literal["boxes"]

    def files(self) -> list[str]:
        return [
            "experiment.json",
            "realizations.csv" if self.table == "summary" else "recovery_realizations.csv",
        ]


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


class Heatmap(Surface):
    """A cell for each combination of two columns."""

    kind: Literal["heatmap"]


class Contours(Surface):
    """Level curves over two numeric columns."""

    kind: Literal["contours"]
    levels: Positive = 10
    """About how many levels each panel has."""


class Flows(Chart):
    """The network of flows. Needs `group_by: [target, source]`."""

    kind: Literal["flows"]

    def placed(self) -> list[str]:
        return ["target", "source", *super().placed()]

    def measured(self) -> list[str]:
        return ["hx"]


if TYPE_CHECKING:
    AnyFigure = Figure
else:
    AnyFigure = one_of(Figure)
