"""The code that a job depends on, and the keys that are made of it."""

import hashlib
import re
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

from quoterlib.config.settings import canonical
from quoterlib.errors import InputError
from quoterlib.paths import PROJECT
from quoterlib.storage.folders import content_digest

LIBRARY = Path(__file__).parent.parent


class Stage(NamedTuple):
    folders: str  # of the library. "." stands for the modules at its top.
    packages: str = ""  # by the names that pip knows


# Every job depends on "science". No result depends on the folders cli, pipeline and verification.
STAGES = {
    "science": Stage(
        ". _kernels model matching estimators theory inference conversations/quotes storage measures config "
        "experiments",
        packages="python networkx numba numpy pandas scipy",
    ),
    "readers": Stage("conversations/reading networks", packages="chardet emoji lxml openpyxl pyarrow regex"),
    "page": Stage("conversations/page"),
    "plotting": Stage("plotting conversations/page", packages="matplotlib seaborn"),
    "claims": Stage("claims"),
}


class Code(NamedTuple):
    """The code, package versions and files of the user's that a job was planned with."""

    script: str
    library: dict[str, str]  # the digest of each stage
    versions: dict[str, str]
    files: dict[str, str]  # the digest of the script and of each of the user's files, by path

    @property
    def digest(self) -> str:
        """No path counts, so that a moved or reinstalled project reruns nothing."""
        return digest_of([self.library, self.versions, list(self.files.values())])

    def check_library(self) -> None:
        """Raise unless this process has the same code."""
        for package, planned in self.versions.items():
            if (present := installed_version(package)) != planned:
                raise InputError(
                    f"This job has {package} {present}, but the run was planned with {planned}. Give the "
                    "jobs the same versions as Snakemake has. If you have just upgraded, start the run again."
                )
        if any(stage_digest(stage) != planned for stage, planned in self.library.items()):
            raise InputError("This job's quoterlib is not the one that planned the run. Start the run again.")

    def check_files(self) -> None:
        for file, planned in self.files.items():
            if content_digest(Path(file)) != planned:
                raise InputError(f"{file} was changed during the run. Start the run again.")


@dataclass(frozen=True)
class Environment:
    """Where the jobs will run."""

    scripts: Path = PROJECT / "scripts"
    pinned: Mapping[str, str] = field(default_factory=dict)  # versions that differ from this process's

    def code(self, script: str, stages: Iterable[str] = (), files: Mapping[str, str] = {}) -> Code:
        """Return what a script depends on. `stages` are those beyond the science."""
        path = self.scripts / f"{script}.py"
        library = {stage: stage_digest(stage) for stage in ("science", *stages)}
        packages = [package for stage in library for package in STAGES[stage].packages.split()]
        versions = {name: self.pinned.get(name) or installed_version(name) for name in packages}
        return Code(str(path), library, versions, files={str(path): content_digest(path), **files})


def pinned_versions(conda_file: Path) -> dict[str, str]:
    return dict(re.findall(r"(?m)^ *- ([\w-]+)==?([\w.]+)", conda_file.read_text(encoding="utf-8")))


@cache
def installed_version(package: str) -> str:
    """Python's minor version counts, since its sums, random numbers and Unicode tables change with it."""
    if package == "python":
        return "{}.{}".format(*sys.version_info)
    return next((each.version for each in metadata.distributions(name=package)), "absent")


@cache
def stage_digest(stage: str) -> str:
    digest = hashlib.sha256()
    for folder in STAGES[stage].folders.split():
        for path in sorted(LIBRARY.glob("*" if folder == "." else f"{folder}/**/*")):
            if path.suffix in (".py", ".js", ".css", ".html"):
                digest.update(path.read_bytes())
    return digest.hexdigest()


def digest_of(plain: Any) -> str:
    return hashlib.sha256(canonical(plain).encode()).hexdigest()[:16]


def key_of(settings: Any, code: Code) -> str:
    """Return an output's key. All the measured tables of one run of a study share its first half."""
    return f"{digest_of(settings)}-{code.digest}"
