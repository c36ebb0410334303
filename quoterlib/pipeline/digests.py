"""The code that shapes each stage's results, so that an edit reruns only what it can affect.

Each stage names its parts of the library, and its packages. tests/pipeline/test_digests.py checks those
against the modules that its script really loads.
"""

import hashlib
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from quoterlib.config.reading_keys import Reading
from quoterlib.config.settings import canonical
from quoterlib.config.studies import Experiment, StudySettings
from quoterlib.config.topologies import NetworkFile
from quoterlib.measures.catalogue import find_measure
from quoterlib.paths import PROJECT
from quoterlib.pipeline.agenda import Terms
from quoterlib.storage.whole_files import file_digest

LIBRARY = Path(__file__).parent.parent


@dataclass(frozen=True)
class Stage:
    parts: frozenset[str]  # modules or packages, by their names inside quoterlib
    packages: frozenset[str]  # by the names that pip knows

    @classmethod
    def of(cls, parts: str, packages: str = "") -> "Stage":
        return cls(frozenset(parts.split()), frozenset(packages.split()))

    def __or__(self, other: "Stage") -> "Stage":
        return Stage(self.parts | other.parts, self.packages | other.packages)


_STUDY = (
    Stage.of(
        "arrays seeds streams config storage.cells experiments.study experiments.populations",
        "numpy networkx",
    )
    | Stage.of("experiments.node_groups")
    | Stage.of("model.parameters model.network model.own_rules model.edge_swaps")
    | Stage.of("model.random_graphs model.node_names")
    | Stage.of("measures.groupings measures.outputs measures.user_code measures.catalogue")
)
_DISTRIBUTIONS = Stage.of("_kernels model.alias_tables model.lengths model.vocabularies", "numba scipy")
_TABLES = Stage.of("storage.tables", "pandas")
_STORED = Stage.of("experiments.batches storage.kept_texts")
_FILES = Stage.of("readers.text_files readers.archives readers.folders storage.ownership", "pandas")

BATCHES = (
    _STUDY
    | _STORED
    | Stage.of("_kernels model matching estimators measures", "numba scipy")
    | Stage.of("experiments.simulation experiments.shared_texts experiments.pair_tables")
    | Stage.of("experiments.realizations experiments.measurements")
)
INFERENCE = Stage.of("inference", "pandas")
CONVERSATIONS = _FILES | Stage.of(
    "readers.conversations storage.tables experiments.datasets", "emoji openpyxl pyarrow regex"
)
NETWORK_FILES = _FILES | Stage.of("readers.networks")
GATHERING = (
    _STUDY
    | _STORED
    | _TABLES
    | Stage.of("experiments.summaries experiments.records estimators.comparability")
)
THEORY = (
    _STUDY
    | _DISTRIBUTIONS
    | _TABLES
    | Stage.of("theory model.nodes model.real_messages experiments.predictions experiments.pair_tables")
)
_READING_TABLES = (
    _STUDY
    | _TABLES
    | Stage.of("experiments.stored_studies experiments.derived_quantities inference.intervals", "scipy")
    | Stage.of("experiments.shares")
)
CONTRASTS = _READING_TABLES | Stage.of("experiments.contrasts estimators.adjustment")
NUMBERS = _READING_TABLES | Stage.of("experiments.named_numbers storage.latex")
FIGURES = (
    THEORY | _READING_TABLES | Stage.of("plotting estimators matching measures model", "matplotlib seaborn")
)
QUOTES = (
    GATHERING
    | CONVERSATIONS
    | INFERENCE
    | Stage.of("_kernels matching measures estimators experiments.dataset_quotes plotting", "numba scipy")
    | BATCHES
)
CLAIMS = THEORY | Stage.of("claims")
WHOLE_LIBRARY = Stage(frozenset([""]), (FIGURES | CONVERSATIONS).packages)


def batch_stage(points: Iterable[StudySettings]) -> Stage:
    """The readers count only for a study that reads files, and inference only for one that infers."""
    stages = {BATCHES}
    for settings in points:
        vocabularies = settings.choices("vocabulary") if isinstance(settings, Experiment) else []
        if any(isinstance(each, Reading) for each in (settings, *vocabularies)):
            stages.add(CONVERSATIONS)
        if isinstance(settings, Experiment) and isinstance(settings.topology, NetworkFile):
            stages.add(NETWORK_FILES)
        is_fitted = any(find_measure(name).needs == "all texts" for name in settings.measures)
        if is_fitted or settings.scores or settings.cumulative or settings.own_functions():
            stages.add(INFERENCE)
    whole = BATCHES
    for stage in stages:
        whole |= stage
    return whole


@dataclass(frozen=True)
class Environment:
    """Where the jobs will run."""

    scripts: Path = PROJECT / "scripts"
    pinned: Mapping[str, str] = field(default_factory=dict)  # versions that differ from this process's

    def versions(self, stage: Stage) -> dict[str, str]:
        names = ["python", *sorted(stage.packages)]
        return {name: self.pinned.get(name) or installed_version(name) for name in names}


def pinned_versions(conda_file: Path) -> dict[str, str]:
    return dict(re.findall(r"(?m)^ *- ([\w-]+)==?([\w.]+)", conda_file.read_text(encoding="utf-8")))


@cache
def installed_version(package: str) -> str:
    """Python's minor version counts, since its sums, random numbers and Unicode tables change with it."""
    if package == "python":
        return "{}.{}".format(*sys.version_info)
    return next((each.version for each in metadata.distributions(name=package)), "absent")


def library_digest(parts: Iterable[str]) -> str:
    return short_digest(" ".join(map(_part_digest, sorted(parts))))


def files_of(part: str) -> list[Path]:
    """Raises for a part that does not exist: the digest of nothing would never change."""
    path = LIBRARY.joinpath(*part.split("."))
    if (path / "__init__.py").is_file():
        return sorted(file for file in path.rglob("*") if file.suffix in (".py", ".js", ".css", ".html"))
    if not path.with_suffix(".py").is_file():
        raise ModuleNotFoundError(f"There is no quoterlib.{part} to take a digest of. Was it renamed?")
    return [path.with_suffix(".py")]


@cache
def _part_digest(part: str) -> str:
    digest = hashlib.sha256()
    for path in files_of(part):
        digest.update(path.read_bytes())
    return digest.hexdigest()


def short_digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def code_terms(environment: Environment, stage: Stage, script: str, user_files: Mapping[str, str]) -> Terms:
    """Of a job that has no receipt. `user_files` has a digest for each path."""
    path = environment.scripts / f"{script}.py"
    return Terms(
        parts=sorted(stage.parts),
        library=library_digest(stage.parts),
        versions=environment.versions(stage),
        watched={str(path): file_digest(path), **user_files},
    )


def code_digest(terms: Terms) -> str:
    """No path counts, so that a moved or reinstalled project reruns nothing."""
    return short_digest(canonical([terms.library, terms.versions, list(terms.watched.values())]))


def with_recipe(terms: Terms, settings: Any, edition: str | None, made_from: Sequence[str] = ()) -> Terms:
    recipe = short_digest(canonical([code_digest(terms), settings, edition, made_from]))
    return terms._replace(recipe=recipe, edition=edition, made_from=made_from)
