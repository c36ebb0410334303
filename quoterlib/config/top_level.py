"""The top level of a config."""

import re
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from quoterlib.config.settings import AboveZero, Amount, Count, Label, OneOrMore, Positive, Settings
from quoterlib.config.write_up_keys import Contrast, NamedNumber

NAME_PATTERN = r"[A-Za-z0-9][A-Za-z0-9_-]{0,79}"


def _safe_name(name: str) -> str:
    if not re.fullmatch(NAME_PATTERN, name):
        raise ValueError(
            "a name may hold only letters, digits, _ and -, "
            "at most 80 of them, starting with a letter or digit"
        )
    return name


Name = Annotated[Label, AfterValidator(_safe_name)]


class Limits(Settings):
    """A study past one of these is refused before any job starts."""

    nodes: Positive = 100_000
    """Nodes in a network."""
    edges: Positive = 2_000_000
    """Directed edges in a network."""
    pairs: Positive = 5_000_000
    """Pairs measured in one realization."""
    words: Annotated[Positive, Field(le=1_500_000_000)] = 100_000_000
    """Words, and turns, in one realization over all its nodes."""
    total_words: Positive = 100_000_000_000
    """Words over all of an experiment's realizations."""
    sweep_points: Positive = 10_000
    """Sweep points of a study."""
    rows: Positive = 20_000_000
    """Rows of realizations.csv."""
    file_megabytes: AboveZero = 500
    """The size of a dataset's file. A network's may be a tenth of it."""
    generator_seconds: AboveZero = 5
    """Processor time for a NetworkX generator to build one network."""


class Batching(Settings):
    """How realizations are packed into jobs. It never changes a result."""

    seconds: AboveZero = 120
    """The estimated time of a batch."""
    megabytes: AboveZero = 900
    """The size of a batch's temporary texts. Each core holds about one batch on disk."""


class Reference(Settings):
    """How the rows of someone else's table correspond to an experiment, for `quoter compare`."""

    experiment: str
    """The experiment that reruns those settings."""
    match: dict[str, str] = Field(default={})
    """For each of the table's columns of settings, our swept key."""
    value: str = "hx"
    """The table's column of values."""
    measure: str = "hx"
    """Our measure that those are values of."""
    allowance: Amount = 0.01
    """Two values agree if they are within this, plus `standard_errors` of ours."""
    standard_errors: Amount = 3
    """How many of our standard errors are added to the allowance."""
    columns: list[str] = Field(default=[])
    """Use only a table that has exactly these columns. By default, any that has those named above."""
    where: dict[str, Label] = Field(default={})
    """Use only the table's rows with these values."""
    group: dict[str, Label] = Field(default={})
    """Use only our rows of this group."""


class Config(Settings):
    """The keys at the top of a config."""

    seed: Count = 2018
    """Seeds everything."""
    build: Annotated[list[Label], OneOrMore] | None = None
    """The experiments, datasets, contrasts and figures to build, and `numbers` and `claims`."""
    subfolder: Name | None = None
    """Write under results/<subfolder> and figures/<subfolder>."""
    max_realizations: Positive | None = None
    """Cap every experiment's realizations, for a quick look."""
    # Studies are checked once their sweeps are expanded, since a swept key need not be given twice.
    experiments: dict[Name, Any] = Field(default={})
    """Simulations, by name."""
    datasets: dict[Name, Any] = Field(default={})
    """Real conversations, by name."""
    contrasts: dict[Name, Contrast] = Field(default={})
    """Differences between conditions, by name."""
    numbers: dict[Name, NamedNumber] = Field(default={})
    """Cells to write to results/numbers.csv and results/numbers.tex, by name."""
    figures: dict[Name, Any] = Field(default={})
    """Figures, by name. A study or contrast that no figure shows gets a default one under its own name."""
    references: dict[Name, Reference] = Field(default={})
    """Published tables to compare with, by name."""
    limits: Limits = Limits()
    """The largest study that is accepted."""
    batch: Batching = Batching()
    """The size of jobs."""

    def plain_numbers(self) -> dict[str, Any]:
        return {name: number.plain() for name, number in self.numbers.items()}
