"""One job of the workflow. A job on a cluster loads this module, and nothing else of the planning."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from quoterlib.code_digests import fingerprint, short_digest

START_SECONDS = 3  # Python, the imports and the kernels' cache
START_MB = 400  # the same, and compiling if the cache is empty
SNAKEMAKE_MB = 400  # the two Snakemake processes that wrap a job on a cluster
SLOWER_MACHINE = 4  # a job's time limit is this many times its estimate, plus the margin
MARGIN_MINUTES = 5
BATCH_RULES = ("simulate", "read_dataset", "match_lengths")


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


@dataclass
class Job:
    rule: str
    wildcards: dict[str, str]
    inputs: list[str]
    outputs: list[str]
    cost: JobCost
    parameters: dict[str, Any] = field(default_factory=dict)  # of `run`, in the rule's module
    more_code: tuple[str, ...] = ()  # modules that it loads by name
    made_from: Sequence[str] = ()  # digests of what its inputs hold
    routing: dict[str, Any] = field(default_factory=dict)  # further parameters, which change no result
    watched: dict[str, str] = field(
        default_factory=dict
    )  # the user's files that it reads, with their digests
    edition: str | None = None  # a digest of the settings and realizations that its numbers come from
    is_current: bool = False

    def __post_init__(self) -> None:
        self.modules = [module_of(self.rule), *self.more_code]
        self.fingerprint = fingerprint(*self.modules)
        # All that the outputs depend on. A batch has this in its contents, and needs no receipt.
        shape = [self.parameters, self.fingerprint, self.made_from, list(self.watched.values())]
        self.recipe = None if self.rule in BATCH_RULES else short_digest(json.dumps(shape, sort_keys=True))

    @property
    def call(self) -> str:
        """What to run, as JSON. Snakemake's report would take a raw < for HTML."""
        call = {
            name: getattr(self, name) for name in ("modules", "fingerprint", "recipe", "edition", "watched")
        }
        return json.dumps(call | {"parameters": self.parameters | self.routing}).replace("<", "\\u003c")


def module_of(rule: str) -> str:
    return f"quoterlib.jobs.{rule}"
