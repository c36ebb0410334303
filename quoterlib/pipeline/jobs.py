"""A job: what it reads and writes, what that is made from, and what it costs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from quoterlib.pipeline.digests import Code

START_SECONDS = 3  # Python, the imports and the kernels' cache
START_MB = 400  # the same, and compiling if the cache is empty
SNAKEMAKE_MB = 400  # the two Snakemake processes that wrap a job on a cluster
SLOWER_MACHINE = 4  # a job's time limit is this many times its estimate, plus the margin
MARGIN_MINUTES = 5

JobName = tuple[str, frozenset[tuple[str, str]]]


class Cost(NamedTuple):
    seconds: float = 0  # of work, beyond starting
    megabytes: float = 0

    @property
    def mem_mb(self) -> int:
        return math.ceil(START_MB + self.megabytes)

    @property
    def runtime(self) -> int:
        """In minutes."""
        return math.ceil(MARGIN_MINUTES + SLOWER_MACHINE * self.seconds / 60)


@dataclass(eq=False)
class Job:
    rule: str
    wildcards: dict[str, str]
    outputs: list[str]  # in the order of the rule
    inputs: list[str]  # that other jobs write
    studies: list[str]  # that its outputs rest on

    # The plan fills in the rest, once it has read the files of those studies.
    code: Code = field(init=False)
    cost: Cost = field(default_factory=Cost)
    params: dict[str, Any] = field(default_factory=dict)  # for its script
    key: str = ""  # a digest of all that its outputs are made from. A batch has that in its name.

    @property
    def name(self) -> JobName:
        return job_name(self.rule, self.wildcards)


def job_name(rule: str, wildcards: Mapping[str, str]) -> JobName:
    return rule, frozenset(wildcards.items())
