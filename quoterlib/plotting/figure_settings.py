"""What the kinds of figure share: their keys, and the checks of those against the studies that they show."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, ClassVar

from pydantic import Field

from quoterlib.config.problems import ConfigError
from quoterlib.config.settings import OneOrMore, Settings
from quoterlib.config.studies import Dataset
from quoterlib.experiments.stored_studies import StoredStudy
from quoterlib.experiments.study import Study
from quoterlib.measures.outputs import OUTPUT_OF_FILE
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


def check_links(path: str, studies: list[Study]) -> None:
    for study in studies:
        if not any(point.settings.topology.kind == "link" for point in study.swept):
            raise ConfigError(path, f"the paper's theory needs {study.path} to have a link topology.")


def check_simulated(path: str, studies: list[Study]) -> None:
    """Raise if any of the studies is a dataset."""
    for study in studies:
        if isinstance(study.settings, Dataset):
            raise ConfigError(path, f"{study.path} has no known network or vocabulary to draw.")
