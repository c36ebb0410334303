"""The studies and figures that a config asks for."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from pydantic import Field

from quoterlib.config.layers import merge_configs
from quoterlib.config.problems import ConfigError, validated
from quoterlib.config.studies import Experiment
from quoterlib.config.sweeps import Range
from quoterlib.config.top_level import Config, Name
from quoterlib.errors import suggest
from quoterlib.experiments.study import Study
from quoterlib.pipeline.paper_settings import PAPER_DIGESTS, settings_digest
from quoterlib.plotting.default_figure import default_figure
from quoterlib.plotting.figure_settings import FigureSettings
from quoterlib.plotting.kinds import AnyFigure
from quoterlib.plotting.style_keys import Style
from quoterlib.storage.cells import as_number

RESERVED_NAMES = ("claims", "logs", "quick")  # files and folders beside the studies' own


class WholeConfig(Config):
    """The keys at the top of a config."""

    figures: dict[Name, AnyFigure] = Field(default={})
    style: Style = Field(default_factory=Style.model_construct)
    """How all figures look."""


class Selection:
    """Making one checks the config's keys, and reads none of the files that it names."""

    def __init__(self, layers: Sequence[Mapping[str, Any]]) -> None:
        self.config = config = validated(WholeConfig, merge_configs(layers))
        self.results, self.figure_folder = (
            "/".join(filter(None, [top, config.subfolder])) for top in ("results", "figures")
        )
        self.studies: dict[str, Study] = {}
        for section in ("experiments", "datasets"):
            for name, raw in getattr(config, section).items():
                _check_name(f"{section}.{name}", name, [*self.studies, *RESERVED_NAMES])
                capped = _capped(raw, config.max_realizations) if section == "experiments" else raw
                self.studies[name] = Study(name, section, config.seed, capped, config.limits.sweep_points)
        self._check_all_keys()
        self.figures: dict[str, FigureSettings] = {}
        self.with_claims = config.build is None or "claims" in config.build
        self.names = self._select()

    @cached_property
    def unchanged(self) -> list[str]:
        """Those of the paper's experiments that stand as the claims were written for them."""
        present = [name for name in PAPER_DIGESTS if name in self.studies]
        return [name for name in present if settings_digest(self.studies[name]) == PAPER_DIGESTS[name]]

    def _check_all_keys(self) -> None:
        """Studies that are not built are checked too, so that a mistake shows when it is made."""
        problems = []
        for study in self.studies.values():
            try:
                study.swept  # noqa: B018
            except ConfigError as error:
                problems += error.problems
        for index, (name, figure) in enumerate(self.config.figures.items()):
            _check_name(f"figures.{name}", name, list(self.config.figures)[:index])
            for shown in figure.studies:
                if shown not in self.studies and (self.config.build is None or name in self.config.build):
                    cause = f"there is no '{shown}'. {suggest(shown, self.studies)}"
                    problems.append((f"figures.{name}.experiment", cause))
        known = [*self.studies, *self.config.figures, "claims"]
        problems += [
            ("build", f"there is no '{name}'. {suggest(name, known)}")
            for name in self.config.build or ()
            if name not in known
        ]
        if problems:
            raise ConfigError(*problems[0], *problems[1:])

    def _select(self) -> list[str]:
        """Fill in the figures to draw, and return the studies to run.

        A figure is drawn if `build` names it, or names all of its studies.
        """
        build = self.config.build
        named = [name for name in self.studies if build is None or name in build]
        for name, figure in self.config.figures.items():
            if build is None or name in build or (figure.studies and set(figure.studies) <= set(named)):
                self.figures[name] = figure
        shown = {study for figure in self.figures.values() for study in figure.studies}
        for name in named:
            if name not in shown and name.casefold() not in map(str.casefold, self.config.figures):
                self.figures[name] = default_figure(self.studies[name])
        for name, figure in self.figures.items():
            self.figures[name] = figure.model_copy(update={"style": figure.style.over(self.config.style)})
        needed = {*named, *shown, *(self.unchanged if self.with_claims else ())}
        return [name for name in self.studies if name in needed]


def _check_name(path: str, name: str, taken: Sequence[str]) -> None:
    if name.casefold() in map(str.casefold, taken):  # some file systems ignore case
        raise ConfigError(path, "this name is already in use, or reserved. Choose another.")


def _capped(raw: Any, most: int | None) -> Any:
    if most is None or not isinstance(raw, dict):
        return raw
    asked = as_number(raw.get("realizations", Experiment.model_fields["realizations"].default))
    if isinstance(asked, int | float) and asked > most:
        raw = raw | {"realizations": most}
    sweep = raw.get("sweep")
    if isinstance(sweep, dict) and "realizations" in sweep:
        raw = raw | {"sweep": sweep | {"realizations": _capped_axis(sweep["realizations"], most)}}
    return raw


def _capped_axis(axis: Any, most: int) -> Any:
    """All counts past the cap become one point. An axis with a mistake is left for the checks to explain."""
    try:
        listed = Range.model_validate(axis).values() if isinstance(axis, dict) else axis
        counts = [as_number(each) for each in listed]
        return [count for count in counts if count < most] + [most] * (max(counts) >= most)
    except (TypeError, ValueError):
        return axis
