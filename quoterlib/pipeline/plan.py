"""From a config to the files to build. The Snakefile imports this, so it must load quickly."""

import html
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from quoterlib.config.loading import read_config
from quoterlib.config.settings import canonical
from quoterlib.errors import list_names, warn
from quoterlib.experiments.batch_parts import is_intact
from quoterlib.io.unpacking import content_digest
from quoterlib.pipeline.job import Job, JobCost
from quoterlib.pipeline.leftovers import Leftovers
from quoterlib.pipeline.provenance import claims_edition, figure_edition
from quoterlib.pipeline.receipts import is_current
from quoterlib.pipeline.reuse import Reuse
from quoterlib.pipeline.selection import Selection
from quoterlib.pipeline.study_plan import StudyPlan

DRAWING_SECONDS = 2


class Plan(Selection):
    """Making one checks the whole config, and raises InputError for anything that a job would trip on."""

    def __init__(self, layers: Sequence[Mapping[str, Any]]) -> None:
        super().__init__(layers)
        self.built = {
            name: StudyPlan(self.studies[name], self.config, f"{self.results}/{name}") for name in self.names
        }
        for name, figure in self.figures.items():
            figure.check(f"figures.{name}", [self.studies[study] for study in figure.studies])

    @classmethod
    def of_files(cls, paths: Sequence[Path], *more: Mapping[str, Any]) -> "Plan":
        return cls([*map(read_config, paths), *more])

    def jobs(
        self, root: Path = Path(), cores: int = 1, afresh: bool = False, forced: bool = False
    ) -> list[Job]:
        """In an order in which they can run, given what lies in the results under `root`.

        With `afresh`, no stored batch is used. With `forced`, jobs that are current may run too.
        """
        if afresh:
            return self._jobs(root, cores, {})
        intact: set[Path] = set()
        damaged: set[Path] = set()
        while True:
            reused = {name: each.reuse(root, damaged) for name, each in self.built.items()}
            jobs = self._jobs(root, cores, reused)
            # Hashing every batch would slow every dry run, so only those that will be read are checked.
            read = {root / path for job in jobs if forced or not job.is_current for path in job.inputs}
            unchecked = read.intersection(path for each in reused.values() for path in each.batches) - intact
            intact |= set(filter(is_intact, unchecked))
            if unchecked <= intact:
                break
            damaged |= unchecked - intact
        _warn_of_unused([*damaged, *(path for each in reused.values() for path in each.unreadable)])
        return jobs

    def _jobs(self, root: Path, cores: int, reused: Mapping[str, Reuse]) -> list[Job]:
        with_work = sum(name not in reused or bool(reused[name].missing) for name in self.built)
        cores_each = max(cores // max(with_work, 1), 1)
        jobs = [job for name, each in self.built.items() for job in each.jobs(reused.get(name), cores_each)]
        writers = {path: job for job in jobs for path in job.outputs}

        def add(
            rule: str, wildcards: dict[str, str], inputs: list[str], outputs: list[str], **more: Any
        ) -> None:
            read = list({writers[path].outputs[0]: writers[path] for path in inputs}.values())
            # Reading a table costs about as much as writing it.
            costs = [job.cost for job in read if job.rule not in ("theory", "keep_texts")]
            cost = JobCost(DRAWING_SECONDS + sum(c.seconds for c in costs), sum(c.megabytes for c in costs))
            jobs.append(
                Job(rule, wildcards, inputs, outputs, cost, made_from=[str(j.recipe) for j in read], **more)
            )

        for name, figure in self.figures.items():
            inputs = [f"{self.results}/{study}/{file}" for study in figure.studies for file in figure.files()]
            outputs = [f"{self.figure_folder}/{name}.{suffix}" for suffix in ("pdf", "png", "csv")]
            drawing = {
                "parameters": {"figure": canonical(figure.plain())},
                "more_code": (type(figure).__module__,),
                "edition": figure_edition(figure, [self.built[study].provenance for study in figure.studies]),
            }
            watched = {path: content_digest(Path(path)) for path in filter(None, [figure.style.file])}
            add("plot", {"figure": name}, inputs, outputs, watched=watched, **drawing)
            if figure.style.svg:
                add(
                    "plot_svg",
                    {"figure": name},
                    inputs,
                    [f"{self.figure_folder}/{name}.svg"],
                    watched=watched,
                    **drawing,
                )
        if self.with_claims:
            tested = [self.built[name] for name in self.unchanged]
            inputs = [f"{each.folder}/{file}" for each in tested for file in each.study.files]
            outputs = [f"{self.results}/claims.{suffix}" for suffix in ("csv", "html")]
            add("claims", {}, inputs, outputs, edition=claims_edition([each.provenance for each in tested]))
        for job in jobs:
            if job.recipe:
                job.is_current = is_current([root / path for path in job.outputs], job.recipe)
        return jobs

    def figure_caption(self, name: str) -> str:
        """As HTML on one line, so that the report shows the user's text and never reads it as markup."""
        figure = self.figures[name]
        caption = figure.caption or figure.title or f"Results of {', '.join(figure.studies) or name}."
        return html.escape(" ".join(caption.split())).replace("\\", "&#92;").replace("{", "&#123;")

    def notes(self, root: Path = Path()) -> list[str]:
        notes = [f"{each.study.path}: {note}" for each in self.built.values() for note in each.notes()]
        if (
            Path("matplotlibrc").exists()
            and self.figures
            and not any(each.style.file for each in self.figures.values())
        ):
            notes.append("matplotlibrc is not used. To use it, set `style: {file: matplotlibrc}`.")
        provenances = {name: each.provenance for name, each in self.built.items()}
        if left := Leftovers(self, provenances, root).paths():
            notes.append(
                "These are from other settings or an earlier version, and this run does not bring them up to "
                f"date: {list_names([path.as_posix() for path in left], 20)}."
            )
        return notes


def _warn_of_unused(batches: Sequence[Path]) -> None:
    if batches:
        names = list_names(sorted(path.as_posix() for path in batches), 5)
        warn(
            f"These batches are damaged, edited or of an old format: {names}. "
            "They are not used, and what is needed of them is measured again."
        )
