"""Runs the benchmarks, or those named, and prints their tables: make bench ARGS="peers sizes"."""

import sys

from benchmarks import (
    against_peers,
    against_release,
    awkward_text,
    calibration,
    chance,
    events,
    exports,
    large_tasks,
    mail,
    memory,
    network_theory,
    published,
    quote_archives,
    quote_page,
    quotes,
    rewriting,
    scaling,
    simulated_chance,
)
from benchmarks.measure import OUTPUT

BENCHMARKS = {
    "peers": against_peers.run,
    "release": against_release.kernels,
    "paper": against_release.whole_paper,
    "sizes": scaling.sizes,
    "events": events.run,
    "awkward": awkward_text.run,
    "large": large_tasks.large_experiments,
    "messages": large_tasks.million_messages,
    "fit": large_tasks.fitting,
    "cumulative": large_tasks.top_sources,
    "dry-run": against_release.dry_run,
    "first-flow": against_release.first_flow,
    "extend": against_release.extending_a_sweep,
    "memory": memory.estimates,
    "cluster-memory": memory.under_slurm,
    "quotes": quotes.accuracy,
    "quotes-null": chance.null_chats,
    "quotes-views": chance.views,
    "quotes-archives": quote_archives.accuracy,
    "quotes-archives-speed": quote_archives.archive_speed,
    "quotes-million": quote_archives.million_messages,
    "quotes-page": quote_page.speed,
    "rewriting": rewriting.run,
    "rewriting-speed": rewriting.speed,
    "scores": quotes.every_score,
    "quotes-speed": quotes.speed,
    "exports": exports.reading,
    "mail": mail.cleaning,
    "mail-speed": mail.speed,
    "detection": calibration.detection,
    "coverage": calibration.coverage,
    "absent-links": simulated_chance.absent_links,
    "twins": simulated_chance.twins,
    "theory": network_theory.accuracy,
    "published": published.agreement,
}


def main(names: list[str]) -> None:
    unknown = set(names) - set(BENCHMARKS)
    if unknown:
        choices = ", ".join(BENCHMARKS)
        raise SystemExit(f"There is no benchmark {', '.join(unknown)}. The choices are: {choices}.")
    OUTPUT.mkdir(parents=True, exist_ok=True)
    for name in names or BENCHMARKS:
        BENCHMARKS[name]()


if __name__ == "__main__":
    main(sys.argv[1:])
