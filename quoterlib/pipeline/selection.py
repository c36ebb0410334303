"""The studies, contrasts, figures and numbers that a config asks for."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import Field

from quoterlib.config.layers import Layers, with_home_folder
from quoterlib.config.listed_points import read_points
from quoterlib.config.own_studies import merge_over_paper
from quoterlib.config.problems import ConfigError, validated
from quoterlib.config.studies import Experiment
from quoterlib.config.sweeps import Range
from quoterlib.config.top_level import Config, Name
from quoterlib.errors import InputError, suggest
from quoterlib.experiments.stored_studies import folders_of
from quoterlib.experiments.study import Study
from quoterlib.measures.outputs import CLAIMS_FILES, CONTRAST_FILES, NUMBERS_FILES, OUTPUTS, Output
from quoterlib.pipeline.jobs import Job
from quoterlib.pipeline.paper_settings import PAPER_DIGESTS, settings_digest
from quoterlib.plotting.default_figure import default_figure
from quoterlib.plotting.figure_settings import FigureSettings
from quoterlib.plotting.kinds import AnyFigure
from quoterlib.plotting.kinds.differences import Differences
from quoterlib.plotting.style_keys import Style
from quoterlib.storage.cells import as_number

RESERVED_NAMES = ("claims", "logs", "quick")  # files and folders beside the studies' own

Problem = tuple[str, str]  # the path of a key, and what is wrong with it


class WholeConfig(Config):
    """The keys at the top of a config."""

    figures: dict[Name, AnyFigure] = Field(default={})
    style: Style = Field(default_factory=Style.model_construct)
    """How all figures look."""


class Selection:
    """What a config builds. Making one checks the config's keys, and reads none of the files that it names.

    Attributes:
        layers: The configs, from the paper's up.
        config: The layers, merged and checked.
        results: The folder for tables.
        figure_folder: The folder for figures.
        studies: Every study of the config, whether it is built or not.
        figures: The figures to draw, each with its whole style.
        contrasts: The contrasts to work out.
        with_numbers: Whether the config's numbers are to be written.
        with_claims: Whether the paper's claims are to be tested.
        names: The studies to run, in the config's order.
    """

    def __init__(self, layers: Layers) -> None:
        self.layers = list(map(with_home_folder, layers))
        self.config = validated(WholeConfig, merge_over_paper(self.layers))
        self.results = self._folder_under("results")
        self.figure_folder = self._folder_under("figures")
        self.studies = _studies_of(self.config)
        self._check_all_keys()
        asked = self._asked_studies_and_contrasts()
        self.figures = self._figures_to_draw(asked)
        self.with_claims = self._is_asked_for("claims")
        needed = self._all_that_is_needed(asked)
        self.contrasts = {name: each for name, each in self.config.contrasts.items() if name in needed}
        self.names = [name for name in self.studies if name in needed]
        self.with_numbers = bool(self.config.numbers) and set(self.number_sources) <= needed

    @property
    def number_sources(self) -> list[str]:
        """The studies and contrasts that the numbers are taken from."""
        return list(dict.fromkeys(number.source for number in self.config.numbers.values()))

    @cached_property
    def unchanged(self) -> list[str]:
        """The paper's experiments that still have the settings that the claims were written for."""
        return list(filter(self._is_the_papers, PAPER_DIGESTS))

    @cached_property
    def jobs(self) -> list[Job]:
        """Those that write the tables and figures, each after those that write its inputs."""
        jobs = [self._study_job(name, output) for name in self.names for output in self.studies[name].outputs]
        for name in self.contrasts:
            outputs = self._paths(name, CONTRAST_FILES)
            jobs.append(self._job("contrast", {"contrast": name}, outputs, self.contrast_tables(name)))
        for name, figure in self.figures.items():
            rules = {"plot": ["pdf", "png", "csv"], "plot_svg": ["svg"]}
            for rule in rules if figure.style.svg else ["plot"]:
                outputs = [f"{self.figure_folder}/{name}.{suffix}" for suffix in rules[rule]]
                jobs.append(self._job(rule, {"figure": name}, outputs, self.figure_tables(name)))
        if self.with_numbers:
            outputs = [f"{self.results}/{file}" for file in NUMBERS_FILES]
            jobs.append(self._job("numbers", {}, outputs, self.number_tables()))
        if self.with_claims:
            outputs = [f"{self.results}/{file}" for file in CLAIMS_FILES]
            jobs.append(self._job("claims", {}, outputs, self.claim_tables()))
        return jobs

    def result_files(self) -> list[Path]:
        """Return every table and figure that the config gives, in the working folder."""
        return [Path(path) for job in self.jobs for path in job.outputs]

    def figure_tables(self, name: str) -> list[str]:
        figure = self.figures[name]
        return [path for source in figure.sources for path in self._paths(source, figure.files())]

    def contrast_tables(self, name: str) -> list[str]:
        contrast = self.contrasts[name]
        files = ["experiment.json", OUTPUTS[contrast.table].realizations_file]
        return [path for study in contrast.experiment for path in self._paths(study, files)]

    def number_tables(self) -> list[str]:
        tables = []
        for number in self.config.numbers.values():
            files = CONTRAST_FILES if number.contrast else ("experiment.json", *OUTPUTS[number.table].files)
            tables += self._paths(number.source, files)
        return list(dict.fromkeys(tables))

    def claim_tables(self) -> list[str]:
        """The paper states nothing about a theory beyond one link."""
        tables = []
        for name in self.unchanged:
            study = self.studies[name]
            is_link = study.family_settings([0]).topology.kind == "link"
            tables += self._paths(name, [file for file in study.files if is_link or file != "theory.csv"])
        return tables

    def _paths(self, source: str, files: Iterable[str]) -> list[str]:
        return [f"{self.results}/{source}/{file}" for file in files]

    def _study_job(self, name: str, output: Output) -> Job:
        wildcards = {"study": name, "table": output.name} if output.rule == "keep_table" else {"study": name}
        return Job(output.rule, wildcards, self._paths(name, output.files), inputs=[], studies=[name])

    def _job(self, rule: str, wildcards: dict[str, str], outputs: list[str], tables: list[str]) -> Job:
        studies = []
        for source in folders_of(tables):
            studies += self.contrasts[source].experiment if source in self.contrasts else [source]
        return Job(rule, wildcards, outputs, tables, studies)

    def _is_the_papers(self, name: str) -> bool:
        return name in self.studies and settings_digest(self.studies[name]) == PAPER_DIGESTS[name]

    def _folder_under(self, top: str) -> str:
        return f"{top}/{self.config.subfolder}" if self.config.subfolder else top

    def _is_asked_for(self, name: str) -> bool:
        """A config without `build` asks for everything."""
        return self.config.build is None or name in self.config.build

    def _check_all_keys(self) -> None:
        """Studies that are not built are checked too, so that a mistake shows when it is made."""
        problems = [
            *self._study_problems(),
            *self._contrast_problems(),
            *self._number_problems(),
            *self._figure_problems(),
            *self._build_problems(),
        ]
        if problems:
            first, *others = problems
            raise ConfigError(*first, *others)

    def _study_problems(self) -> Iterator[Problem]:
        for study in self.studies.values():
            try:
                study.swept  # noqa: B018 (expanding the sweep checks each point)
            except ConfigError as error:
                yield from error.problems

    def _contrast_problems(self) -> Iterator[Problem]:
        taken = [*self.studies, *RESERVED_NAMES]
        for name, contrast in self.config.contrasts.items():
            _check_name(f"contrasts.{name}", name, taken)
            taken.append(name)
            yield from _unknown(f"contrasts.{name}.experiment", contrast.experiment, self.studies)

    def _number_problems(self) -> Iterator[Problem]:
        for name, number in self.config.numbers.items():
            if number.contrast:
                yield from _unknown(f"numbers.{name}.contrast", [number.source], self.config.contrasts)
            elif number.source in self.config.contrasts:
                yield f"numbers.{name}.experiment", f"this is a contrast. Write `contrast: {number.source}`."
            else:
                yield from _unknown(f"numbers.{name}.experiment", [number.source], self.studies)

    def _figure_problems(self) -> Iterator[Problem]:
        earlier: list[str] = []
        for name, figure in self.config.figures.items():
            _check_name(f"figures.{name}", name, taken=earlier)
            earlier.append(name)
            if not self._is_asked_for(name):
                continue
            for shown in set(figure.studies) & set(self.config.contrasts):
                yield f"figures.{name}.experiment", f"to draw it, write `kind: contrast, contrast: {shown}`."
            yield from _unknown(
                f"figures.{name}.experiment", figure.studies, [*self.studies, *self.config.contrasts]
            )
            yield from _unknown(f"figures.{name}.contrast", figure.contrasts, self.config.contrasts)

    def _build_problems(self) -> Iterator[Problem]:
        known = [*self.studies, *self.config.contrasts, *self.config.figures, "claims"]
        if self.config.numbers:
            known.append("numbers")
        return _unknown("build", self.config.build or [], known)

    def _asked_studies_and_contrasts(self) -> list[str]:
        """A contrast is asked for if `build` names it, or names all of its experiments."""
        studies = [name for name in self.studies if self._is_asked_for(name)]
        contrasts = [
            name
            for name, contrast in self.config.contrasts.items()
            if self._is_asked_for(name) or set(contrast.experiment) <= set(studies)
        ]
        return studies + contrasts

    def _figures_to_draw(self, asked: list[str]) -> dict[str, FigureSettings]:
        """A figure is drawn if `build` names it, or if all of its sources are asked for.

        What is asked for gets a default figure, unless a drawn one shows it or any has its name.
        """
        figures: dict[str, FigureSettings] = {}
        for name, figure in self.config.figures.items():
            has_its_sources = figure.sources and set(figure.sources) <= set(asked)
            if self._is_asked_for(name) or has_its_sources:
                figures[name] = figure
        shown = _sources_of(figures)
        for name in asked:
            if name not in shown and not _is_taken(name, list(self.config.figures)):
                figures[name] = self._default_figure(name)
        return {name: self._with_whole_style(figure) for name, figure in figures.items()}

    def _default_figure(self, name: str) -> FigureSettings:
        if name in self.config.contrasts:
            return Differences(kind="contrast", contrast=name)
        return default_figure(self.studies[name])

    def _with_whole_style(self, figure: FigureSettings) -> FigureSettings:
        return figure.model_copy(update={"style": figure.style.over(self.config.style)})

    def _all_that_is_needed(self, asked: list[str]) -> set[str]:
        """The studies and contrasts that are asked for, and those behind all else that is."""
        needed = {*asked, *_sources_of(self.figures)}
        if self.with_claims:
            needed.update(self.unchanged)
        if self._is_asked_for("numbers"):
            needed.update(self.number_sources)
        for name, contrast in self.config.contrasts.items():
            if name in needed:
                needed.update(contrast.experiment)
        return needed


def _studies_of(config: Config) -> dict[str, Study]:
    of_gain = [contrast for contrast in config.contrasts.values() if contrast.measure == "hx_gain"]
    contrasted = {name for contrast in of_gain for name in contrast.experiment}
    studies: dict[str, Study] = {}
    for section in ("experiments", "datasets"):
        for name, raw in getattr(config, section).items():
            _check_name(f"{section}.{name}", name, taken=[*studies, *RESERVED_NAMES])
            keys = _with_points(raw, f"{section}.{name}.points")
            if section == "experiments":
                keys = _capped(_with_gain(keys) if name in contrasted else keys, config.max_realizations)
            studies[name] = Study(
                name=name,
                section=section,
                seed=config.seed,
                raw=keys,
                most_points=config.limits.sweep_points,
            )
    return studies


def _sources_of(figures: Mapping[str, FigureSettings]) -> set[str]:
    return {source for figure in figures.values() for source in figure.sources}


def _unknown(path: str, names: Sequence[str], known: Collection[str]) -> Iterator[Problem]:
    for name in names:
        if name not in known:
            yield path, f"there is no '{name}'. {suggest(name, known)}"


def _check_name(path: str, name: str, taken: Sequence[str]) -> None:
    if _is_taken(name, taken):
        raise ConfigError(path, "this name is already in use, or reserved. Choose another.")


def _is_taken(name: str, taken: Sequence[str]) -> bool:
    """Names become files, and some file systems ignore case."""
    return name.casefold() in map(str.casefold, taken)


def _with_points(raw: Any, path: str) -> Any:
    """Return a study's unchecked keys, with the rows of any file of points in place of its name."""
    if not isinstance(raw, dict) or not isinstance(raw.get("points"), str):
        return raw
    try:
        return raw | {"points": read_points(Path(raw["points"]))}
    except InputError as error:
        raise ConfigError(path, error) from None


def _with_gain(raw: Any) -> Any:
    """Return an experiment's unchecked keys, with hx_gain among its measures."""
    if not isinstance(raw, dict):
        return raw
    given = raw.get("measures") or []
    measures = given if isinstance(given, list) else [given]
    return raw if "hx_gain" in measures else raw | {"measures": [*measures, "hx_gain"]}


def _capped(raw: Any, most: int | None) -> Any:
    """An experiment's unchecked keys, with at most so many realizations, whether they are swept or not."""
    if most is None or not isinstance(raw, dict):
        return raw
    asked = as_number(raw.get("realizations", Experiment.model_fields["realizations"].default))
    if isinstance(asked, int | float) and asked > most:
        raw = raw | {"realizations": most}
    sweep = raw.get("sweep")
    if isinstance(sweep, dict) and "realizations" in sweep:
        capped_sweep = sweep | {"realizations": _capped_axis(sweep["realizations"], most)}
        raw = raw | {"sweep": capped_sweep}
    points = raw.get("points")
    if isinstance(points, list) and all(isinstance(each, dict) and "realizations" in each for each in points):
        raw = raw | {"points": [_capped(each, most) for each in points]}
    return raw


def _capped_axis(axis: Any, most: int) -> Any:
    """All counts past the cap become one point. An axis with a mistake is left for the checks to explain."""
    try:
        listed = Range.model_validate(axis).values() if isinstance(axis, dict) else axis
        counts = [as_number(each) for each in listed]
        capped = [count for count in counts if count < most]
        if max(counts) >= most:
            capped.append(most)
    except (TypeError, ValueError):
        return axis
    return capped
