"""The table that `quoter estimate` prints."""

from quoterlib.experiments.costs import START_SECONDS
from quoterlib.experiments.plan import Plan

FIGURE_SECONDS = 5


def describe_costs(plan: Plan, cores: int) -> str:
    lines = [("study", "points", "words", "batches", "CPU time", "memory a job", "results")]
    total, longest, on_disk = FIGURE_SECONDS * float(len(plan.figures)), 0.0, 0.0
    temporary: list[float] = []
    for name, study in plan.studies.items():
        batches, design = list(study.batches.values()), study.design
        jobs = [study.aggregate, *(job for batch in batches for job in (batch.simulate, batch.measure))]
        jobs += [study.theory] if "theory.csv" in study.files else []
        seconds = sum(job.seconds + START_SECONDS for job in jobs)
        words = sum(size.words * design.realizations(family) for family, size in enumerate(study.sizes))
        texts = [batch.text_megabytes for batch in batches]
        keeps_texts = "texts.npz" in study.files
        stored = sum(batch.table_rows for batch in batches) * 120e-6 + keeps_texts * 2 * sum(texts)
        temporary += [sum(texts)] if keeps_texts else texts
        total, on_disk = total + seconds, on_disk + stored
        longest = max(
            longest,
            *(batch.simulate.seconds + batch.measure.seconds + 3 * START_SECONDS for batch in batches),
        )
        memory = max(job.mem_mb for job in jobs)
        lines.append(
            (
                name,
                f"{len(design.points):,}",
                f"{words:.1e}",
                str(len(batches)),
                _duration(seconds),
                _size(memory),
                _size(stored),
            )
        )
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    table = ["  ".join([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])]) for line in lines]
    peak = on_disk + sum(sorted(temporary)[-cores:])
    return "\n".join(
        [
            *table,
            "",
            f"From scratch: about {_duration(total)} of CPU time, "
            f"or {_duration(max(total / cores, longest))} on "
            f"{cores} core(s), and {_size(peak)} of disk at the peak.",
            "Times are for a slow server core, so a recent machine needs less. Memory is an upper bound.",
        ]
    )


def _duration(seconds: float) -> str:
    return (
        f"{seconds:.0f} s"
        if seconds < 90
        else f"{seconds / 60:.0f} min"
        if seconds < 5400
        else f"{seconds / 3600:.1f} h"
    )


def _size(megabytes: float) -> str:
    return f"{max(megabytes, 1):.0f} MB" if megabytes < 1000 else f"{megabytes / 1000:.1f} GB"
