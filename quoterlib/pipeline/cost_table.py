"""The table that `quoter estimate` prints."""

from collections.abc import Sequence
from typing import NamedTuple

from quoterlib.pipeline.agenda import SNAKEMAKE_MB, START_SECONDS
from quoterlib.pipeline.plan import Plan
from quoterlib.pipeline.study_plan import StudyPlan

HEADINGS = ("study", "points", "words", "batches", "CPU time", "memory a job", "results")
FIGURE_SECONDS = 5
STORED_MB_A_ROW = 120e-6
KEPT_TEXTS_GROWTH = 4  # kept texts take this many times the disk of the temporary ones
JOBS_IN_TURN = 3  # a batch is simulated, then measured, then gathered


class _StudyCost(NamedTuple):
    """What one study costs from scratch."""

    points: int
    words: float
    batches: int
    seconds: float  # of all its jobs
    longest_seconds: float  # of the jobs behind its slowest batch, which more cores cannot shorten
    job_mb: int  # the memory of its largest job
    stored_mb: float
    temporary_mb: list[float]  # for each batch, the texts that are on disk until it is measured


def describe_costs(plan: Plan, cores: int) -> str:
    """A row for each study, and then the time and disk of the whole run on so many cores."""
    costs = {name: _study_cost(study) for name, study in plan.built.items()}
    rows = [HEADINGS, *(_row(name, cost) for name, cost in costs.items())]

    cpu_seconds = FIGURE_SECONDS * float(len(plan.figures))
    longest_seconds = 0.0
    stored_mb = 0.0
    temporary_mb: list[float] = []
    for cost in costs.values():
        cpu_seconds += cost.seconds
        longest_seconds = max(longest_seconds, cost.longest_seconds)
        stored_mb += cost.stored_mb
        temporary_mb += cost.temporary_mb
    wall_seconds = max(cpu_seconds / cores, longest_seconds)
    peak_mb = stored_mb + sum(sorted(temporary_mb)[-cores:])  # each core may hold one of the largest batches
    return (
        f"{_aligned(rows)}\n\n"
        f"From scratch: about {duration(cpu_seconds)} of CPU time, "
        f"or {duration(wall_seconds)} on {cores} core(s), "
        f"and {_size(peak_mb)} of disk at the peak.\n"
        "Times are for a slow server core, so a recent machine needs less. "
        f"Memory is an upper bound, and a job on a cluster asks for {SNAKEMAKE_MB} MB more."
    )


def _study_cost(plan: StudyPlan) -> _StudyCost:
    jobs = [cost for batch in plan.batches for cost in (batch.simulate, batch.measure)]
    jobs += [job.cost for job in plan.output_jobs.values()]
    slowest_batch = max(batch.simulate.seconds + batch.measure.seconds for batch in plan.batches)
    text_mb = [batch.total(lambda unit: unit.text_megabytes) for batch in plan.batches]
    stored_mb = plan.whole.total(lambda unit: unit.rows + unit.kept_rows) * STORED_MB_A_ROW
    if "texts.npz" in plan.study.files:
        stored_mb += KEPT_TEXTS_GROWTH * sum(text_mb)
    return _StudyCost(
        points=len(plan.study.points),
        words=plan.whole.total(lambda unit: unit.words),
        batches=len(plan.batches),
        seconds=sum(job.seconds + START_SECONDS for job in jobs),
        longest_seconds=slowest_batch + JOBS_IN_TURN * START_SECONDS,
        job_mb=max(job.mem_mb for job in jobs),
        stored_mb=stored_mb,
        temporary_mb=text_mb,
    )


def _row(name: str, cost: _StudyCost) -> list[str]:
    return [
        name,
        f"{cost.points:,}",
        f"{cost.words:.1e}",
        str(cost.batches),
        duration(cost.seconds),
        _size(cost.job_mb),
        _size(cost.stored_mb),
    ]


def _aligned(rows: Sequence[Sequence[str]]) -> str:
    """The rows as lines, with the first column set to the left and the others to the right."""
    name_width, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    lines = []
    for name, *cells in rows:
        padded = [cell.rjust(width) for cell, width in zip(cells, widths, strict=True)]
        lines.append("  ".join([name.ljust(name_width), *padded]))
    return "\n".join(lines)


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    if seconds < 90 * 60:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h"


def _size(megabytes: float) -> str:
    if megabytes < 1000:
        return f"{max(megabytes, 1):.0f} MB"
    return f"{megabytes / 1000:.1f} GB"
