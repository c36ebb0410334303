"""The table that `quoter estimate` prints."""

from collections.abc import Sequence

from quoterlib.pipeline.batching import total_cost
from quoterlib.pipeline.jobs import SNAKEMAKE_MB, START_SECONDS, Job
from quoterlib.pipeline.plan import Plan
from quoterlib.pipeline.study_plan import StudyPlan

HEADINGS = ("study", "points", "words", "batches", "CPU time", "memory a job", "results")
STORED_MB_A_ROW = 120e-6
KEPT_TEXTS_GROWTH = 4  # kept texts take this many times the disk of the temporary ones
JOBS_IN_TURN = 3  # a batch is simulated, then measured, then gathered


def describe_costs(plan: Plan, cores: int) -> str:
    """A row for each study, and then the time and disk of the whole run on so many cores."""
    jobs = list(plan.planned.values())
    studies = plan.built.values()
    rows = [HEADINGS, *(_row(study, jobs) for study in studies)]
    batches = [total_cost(blocks) for study in studies for blocks in study.batches.values()]
    longest_seconds = max((batch.seconds for batch in batches), default=0) + JOBS_IN_TURN * START_SECONDS
    wall_seconds = max(_seconds(jobs) / cores, longest_seconds)
    largest_texts = sorted(batch.text_megabytes for batch in batches)[-cores:]  # each core may hold one
    peak_mb = sum(map(_stored_megabytes, studies)) + sum(largest_texts)
    return (
        f"{_aligned(rows)}\n\n"
        f"From scratch: about {duration(_seconds(jobs))} of CPU time, "
        f"or {duration(wall_seconds)} on {cores} core(s), "
        f"and {_size(peak_mb)} of disk at the peak.\n"
        "Times are for a slow server core, so a recent machine needs less. "
        f"A job on a cluster asks for at least {SNAKEMAKE_MB} MB more."
    )


def _row(plan: StudyPlan, all_jobs: Sequence[Job]) -> list[str]:
    jobs = [job for job in all_jobs if job.wildcards.get("study") == plan.study.name]
    return [
        plan.study.name,
        f"{len(plan.study.points):,}",
        f"{plan.cost.words:.1e}",
        str(len(plan.batches)),
        duration(_seconds(jobs)),
        _size(max(job.cost.mem_mb for job in jobs)),
        _size(_stored_megabytes(plan)),
    ]


def _seconds(jobs: Sequence[Job]) -> float:
    return sum(job.cost.seconds + START_SECONDS for job in jobs)


def _stored_megabytes(plan: StudyPlan) -> float:
    texts = KEPT_TEXTS_GROWTH * plan.cost.text_megabytes if "texts.npz" in plan.study.files else 0
    return texts + (plan.cost.rows + plan.cost.kept_rows) * STORED_MB_A_ROW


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
