"""The jobs of a run, as plain data. A job on a cluster loads these, and makes no plan of its own."""

import math
import os
import pickle
import time
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from quoterlib.errors import InputError

START_SECONDS = 3  # Python, the imports and the kernels' cache
START_MB = 400  # the same, and compiling if the cache is empty
SNAKEMAKE_MB = 400  # the two Snakemake processes that wrap a job on a cluster
SLOWER_MACHINE = 4  # a job's time limit is this many times its estimate, plus the margin
MARGIN_MINUTES = 5
BATCH_RULES = ("simulate", "read_dataset", "match_lengths")

JobKey = tuple[str, frozenset[tuple[str, str]]]
StudyFile = tuple[str, str]  # the name of a study or contrast, and a file in its folder


@dataclass(frozen=True)
class JobCost:
    seconds: float  # of work, beyond starting
    megabytes: float

    @classmethod
    def in_turn(cls, parts: Sequence["JobCost"], copies: int = 1) -> "JobCost":
        """Of a job that does these one after another."""
        return cls(sum(part.seconds for part in parts), copies * max(part.megabytes for part in parts))

    @property
    def mem_mb(self) -> int:
        return math.ceil(START_MB + self.megabytes)

    @property
    def runtime(self) -> int:
        """In minutes."""
        return math.ceil(MARGIN_MINUTES + SLOWER_MACHINE * self.seconds / 60)


class Terms(NamedTuple):
    """What a job was planned under. Its script checks these, and puts them on its receipt."""

    parts: list[str]  # of the library
    library: str  # their digest
    versions: dict[str, str]
    watched: dict[str, str]  # its script and the user's files, with their digests
    made_from: Sequence[str] = ()  # the recipes of the tables that it reads
    recipe: str | None = None  # a digest of all that its outputs depend on. A batch holds its own.
    edition: str | None = None  # a digest of the settings and realizations behind its numbers


@dataclass(frozen=True)
class Job:
    rule: str
    wildcards: dict[str, str]
    cost: JobCost
    terms: Terms
    is_stored: bool = False  # its batch is there already, and it is listed only to show the whole graph


class BatchWork(NamedTuple):
    ranges: list[tuple[list[int], int, int]]  # sweep points, their first realization, and one past the last
    contents: list[tuple[str, int, int, int]]  # each a batch_parts.Held


class StudyWork(NamedTuple):
    settings: str  # as JSON
    user_files: list[str]
    batches: dict[str, BatchWork]  # by name, stored or not
    parts: list[tuple[int, int, int, int, int]]  # each a batch_parts.Part
    versions: dict[str, str]  # behind its tables
    digests: dict[str, str]  # of the user's files, by the names that its record gives them


class TableWork(NamedTuple):
    """Of a job that reads finished tables."""

    settings: str  # as JSON
    tables: list[StudyFile]


@dataclass
class Agenda:
    """All that the rules ask of the plan."""

    studies: dict[str, StudyWork] = field(default_factory=dict)
    contrasts: dict[str, TableWork] = field(default_factory=dict)
    figures: dict[str, TableWork] = field(default_factory=dict)
    numbers: TableWork | None = None
    claim_tables: list[StudyFile] = field(default_factory=list)
    jobs: dict[JobKey, Job] = field(default_factory=dict)  # in an order in which they can run

    def add(self, jobs: Sequence[Job]) -> None:
        self.jobs |= {job_key(job.rule, job.wildcards): job for job in jobs}


def job_key(rule: str, wildcards: Mapping[str, str]) -> JobKey:
    return rule, frozenset(wildcards.items())


FOLDER = Path(".snakemake", "quoter")
KEPT_DAYS = 90  # a run that failed or only submitted leaves its plan, since its jobs may still be queued


def store_plan(plan: Any) -> Path:
    FOLDER.mkdir(parents=True, exist_ok=True)
    for old in FOLDER.glob("plan-*.pickle"):
        if time.time() - old.stat().st_mtime > KEPT_DAYS * 86400:
            old.unlink(missing_ok=True)
    path = FOLDER / f"plan-{uuid.uuid4().hex}.pickle"
    path.write_bytes(pickle.dumps(plan))
    return path


def load_plan(variable: str) -> Any:
    """From the file that the environment variable names."""
    path = Path(os.environ.get(variable, ""))
    if not path.is_file():
        cause = f"{path} is gone" if variable in os.environ else f"the variable {variable} did not reach it"
        raise InputError(
            f"This job cannot find the plan of its run: {cause}. Jobs must share the working folder, and get "
            "Snakemake's environment variables. Start the run again."
        )
    return pickle.loads(path.read_bytes())
