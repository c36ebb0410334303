"""The table that `quoter estimate` prints."""

from quoterlib.pipeline.agenda import SNAKEMAKE_MB, START_SECONDS
from quoterlib.pipeline.plan import Plan

FIGURE_SECONDS = 5


def describe_costs(plan: Plan, cores: int) -> str:
    lines = [("study", "points", "words", "batches", "CPU time", "memory a job", "results")]
    total, longest, on_disk = FIGURE_SECONDS * float(len(plan.figures)), 0.0, 0.0
    temporary: list[float] = []
    for name, built in plan.built.items():
        study = built.study
        batches = built.batches
        jobs = [cost for batch in batches for cost in (batch.simulate, batch.measure)]
        jobs += [job.cost for job in built.output_jobs.values()]
        seconds = sum(job.seconds + START_SECONDS for job in jobs)
        words = built.whole.total(lambda cost: cost.words)
        texts = [batch.total(lambda cost: cost.text_megabytes) for batch in batches]
        keeps_texts = "texts.npz" in study.files
        stored = built.whole.total(lambda cost: cost.rows + cost.kept_rows) * 120e-6 + keeps_texts * 4 * sum(
            texts
        )
        temporary += texts
        total, on_disk = total + seconds, on_disk + stored
        longest = max(
            longest, *(each.simulate.seconds + each.measure.seconds + 3 * START_SECONDS for each in batches)
        )
        counts = f"{len(study.points):,}", f"{words:.1e}", str(len(batches))
        lines.append(
            (name, *counts, duration(seconds), _size(max(job.mem_mb for job in jobs)), _size(stored))
        )
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    table = ["  ".join([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])]) for line in lines]
    peak = on_disk + sum(sorted(temporary)[-cores:])
    return "\n".join(table) + (
        f"\n\nFrom scratch: about {duration(total)} of CPU time, "
        f"or {duration(max(total / cores, longest))} on {cores} core(s), "
        f"and {_size(peak)} of disk at the peak.\n"
        "Times are for a slow server core, so a recent machine needs less. "
        f"Memory is an upper bound, and a job on a cluster asks for {SNAKEMAKE_MB} MB more."
    )


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def _size(megabytes: float) -> str:
    return f"{max(megabytes, 1):.0f} MB" if megabytes < 1000 else f"{megabytes / 1000:.1f} GB"
