"""The keys of `contrasts` and `numbers`, which turn a study's tables into what a manuscript states."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from quoterlib.config.settings import Label, OneOrMore, Settings
from quoterlib.measures.catalogue import column_name
from quoterlib.measures.outputs import OUTPUTS

if TYPE_CHECKING:
    Summarised = str
else:
    # The names of the tables that hold means of measures.
    Summarised = Literal[tuple(name for name, output in OUTPUTS.items() if output.metrics)]


MeasureName = Annotated[str, AfterValidator(column_name)]  # a score of the user's may keep its module


def _one_cell(value: Any) -> Any:
    if isinstance(value, dict | list):
        raise ValueError(
            "give one value. A swept section is written as in the tables, such as constant(words=3)"
        )
    return value


Cell = Annotated[Any, AfterValidator(_one_cell)]


class Contrast(Settings):
    """Each condition's difference from a baseline, with its 95% interval and p."""

    experiment: Annotated[list[Label], OneOrMore, Field(min_length=1)]
    """The experiment, or a list of them, which then differ in the column `experiment`."""
    between: str
    """What the conditions differ in: a swept key, a grouping, or `experiment`."""
    baseline: Cell = None
    """The value of `between` that the others are compared with. By default, the first that is listed."""
    measure: MeasureName = "hx_gain"
    """The measure that is compared. Its experiments measure hx_gain unasked. For `cumulative`, it is hx."""
    where: dict[str, Any] = Field(default={})
    """Keep only the rows with these values: a value or a list for each column."""
    table: Summarised = "summary"
    """The table whose realizations are compared."""

    @model_validator(mode="before")
    @classmethod
    def _curves_have_no_gain(cls, keys: Any) -> Any:
        is_of_curves = isinstance(keys, dict) and keys.get("table") == "cumulative"
        return {"measure": "hx"} | keys if is_of_curves else keys

    @property
    def names_its_baseline(self) -> bool:
        """A swept key may have the value null, so None does not say that none was given."""
        return "baseline" in self.model_fields_set


class NamedNumber(Settings):
    """One cell of a summary or of a contrast, for a manuscript. Give either `experiment` or `contrast`."""

    experiment: Label | None = None
    """The experiment or dataset whose mean it is."""
    contrast: Label | None = None
    """The contrast whose difference it is."""
    where: dict[str, Cell] = Field(default={})
    """Its row: the value of each column that varies."""
    measure: MeasureName = "hx"
    """The measure, for an experiment."""
    table: Summarised = "summary"
    """The table, for an experiment."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.experiment is None) == (self.contrast is None):
            raise ValueError("give either `experiment` or `contrast`")
        if self.contrast is not None and self.model_fields_set & {"measure", "table"}:
            raise ValueError("a contrast has its own `measure` and `table`. Remove them here")
        return self

    @property
    def source(self) -> str:
        """The study or contrast, which is also the name of its folder."""
        return self.experiment or self.contrast or ""

    @property
    def file(self) -> str:
        return "contrast.csv" if self.contrast else f"{self.table}.csv"
