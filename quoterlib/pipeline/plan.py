"""From a config to the jobs that build it. The Snakefile imports this, so it must load quickly.

The plan says what each job computes, what it costs and what its receipt must say. Which files a job reads
and writes is for the rules in workflow/ to say.
"""

import html
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from quoterlib.config.layers import read_config
from quoterlib.config.settings import canonical
from quoterlib.errors import list_names, warn
from quoterlib.measures.outputs import OUTPUT_OF_FILE
from quoterlib.pipeline.agenda import Agenda, FigureWork, Job, JobCost, StudyFile
from quoterlib.pipeline.batch_plans import Reuse
from quoterlib.pipeline.digests import CLAIMS, FIGURES, Environment, code_terms, with_recipe
from quoterlib.pipeline.leftovers import Leftovers
from quoterlib.pipeline.provenance import claims_edition, figure_edition
from quoterlib.pipeline.receipts import is_current
from quoterlib.pipeline.selection import Selection
from quoterlib.pipeline.study_plan import StudyPlan
from quoterlib.readers.archives import content_digest

DRAWING_SECONDS = 2


class Plan(Selection):
    """Making one checks the whole config, and raises InputError for anything that a job would trip on."""

    def __init__(self, layers: Sequence[Mapping[str, Any]], environment: Environment | None = None) -> None:
        super().__init__(layers)
        self.environment = environment or Environment()
        self.built = {
            name: StudyPlan(self.studies[name], self.config, f"{self.results}/{name}", self.environment)
            for name in self.names
        }
        for name, figure in self.figures.items():
            figure.check(f"figures.{name}", [self.studies[study] for study in figure.studies])

    @classmethod
    def of_files(cls, paths: Sequence[Path], *more: Mapping[str, Any]) -> "Plan":
        return cls([*map(read_config, paths), *more])

    def reuses(self, root: Path, will_run: Callable[[Job], bool]) -> dict[str, Reuse]:
        """What each study has stored under `root`. Its batches are verified if any job will read them."""
        reuses = {
            name: study.reuse(root, verify=any(map(will_run, study.output_jobs.values())))
            for name, study in self.built.items()
        }
        if damaged := sorted(path.as_posix() for each in reuses.values() for path in each.damaged):
            warn(
                f"These batches are damaged, edited or of an old format: {list_names(damaged, 5)}. "
                "They are not used, and what is needed of them is measured again."
            )
        return reuses

    def agenda(
        self, reuses: Mapping[str, Reuse] | None = None, cores: int = 1, with_stored: bool = False
    ) -> Agenda:
        """Without `reuses`, all is made anew. `with_stored` also lists the jobs behind the stored batches."""
        reuses = reuses or {name: study.afresh() for name, study in self.built.items()}
        studies_with_work = sum(bool(each.missing) for each in reuses.values())
        cores_each = max(cores // max(studies_with_work, 1), 1)
        agenda = Agenda()
        for name, study in self.built.items():
            agenda.studies[name], batch_jobs = study.work(reuses[name], cores_each, with_stored)
            agenda.add([*batch_jobs, *study.output_jobs.values()])
        for name, figure in self.figures.items():
            agenda.figures[name] = FigureWork(canonical(figure.plain()), self.figure_tables(name))
            agenda.add(self._figure_jobs(name))
        if self.with_claims:
            agenda.claim_tables = [
                (name, file) for name in self.unchanged for file in self.studies[name].files
            ]
            agenda.add([self._claims_job(agenda.claim_tables)])
        return agenda

    def figure_tables(self, name: str) -> list[StudyFile]:
        figure = self.figures[name]
        return [(study, file) for study in figure.studies for file in figure.files()]

    def has_current(self, study: str, file: str) -> bool:
        """Whether a study's file in the working folder is the one that this config gives."""
        folder = Path(self.built[study].folder)
        written_together = [folder / each for each in OUTPUT_OF_FILE[file].files]
        return is_current(written_together, str(self._writer(study, file).terms.recipe))

    def figure_caption(self, name: str) -> str:
        """As HTML on one line, so that the report shows the user's text and never reads it as markup."""
        figure = self.figures[name]
        caption = figure.caption or figure.title or f"Results of {', '.join(figure.studies) or name}."
        one_line = " ".join(caption.split())
        return html.escape(one_line).replace("\\", "&#92;").replace("{", "&#123;")

    def notes(self, root: Path = Path()) -> list[str]:
        """What to tell the user before the run: oddities in their files, and old results left in place."""
        notes = [f"{each.study.path}: {note}" for each in self.built.values() for note in each.notes()]
        has_style_file = any(each.style.file for each in self.figures.values())
        if Path("matplotlibrc").exists() and self.figures and not has_style_file:
            notes.append("matplotlibrc is not used. To use it, set `style: {file: matplotlibrc}`.")
        provenances = {name: each.provenance for name, each in self.built.items()}
        if left := Leftovers(self, provenances, root, self.environment).paths():
            notes.append(
                "These are from other settings or an earlier version, and this run does not bring them up to "
                f"date: {list_names([path.as_posix() for path in left], 20)}."
            )
        return notes

    def _figure_jobs(self, name: str) -> list[Job]:
        figure = self.figures[name]
        cost, made_from = self._reading(self.figure_tables(name))
        edition = figure_edition(figure, [self.built[study].provenance for study in figure.studies])
        style_file = figure.style.file
        style_files = {style_file: content_digest(Path(style_file))} if style_file else {}
        rules = ["plot", "plot_svg"] if figure.style.svg else ["plot"]
        jobs = []
        for rule in rules:
            code = code_terms(self.environment, FIGURES, rule, style_files)
            terms = with_recipe(code, figure.plain(), edition, made_from)
            jobs.append(Job(rule, {"figure": name}, cost, terms))
        return jobs

    def _claims_job(self, tables: Sequence[StudyFile]) -> Job:
        cost, made_from = self._reading(tables)
        edition = claims_edition([self.built[name].provenance for name in self.unchanged])
        code = code_terms(self.environment, CLAIMS, "claims", user_files={})
        terms = with_recipe(code, settings=None, edition=edition, made_from=made_from)
        return Job("claims", wildcards={}, cost=cost, terms=terms)

    def _reading(self, tables: Sequence[StudyFile]) -> tuple[JobCost, list[str]]:
        """The cost of a job that reads these, which is about that of writing them, and their recipes."""
        jobs = [self._writer(study, file) for study, file in tables]
        writers = {str(job.terms.recipe): job for job in jobs}  # one job may write several of the tables
        costs = [job.cost for job in writers.values() if job.rule not in ("theory", "keep_texts")]
        seconds = DRAWING_SECONDS + sum(cost.seconds for cost in costs)
        return JobCost(seconds, sum(cost.megabytes for cost in costs)), list(writers)

    def _writer(self, study: str, file: str) -> Job:
        return self.built[study].output_jobs[OUTPUT_OF_FILE[file].name]
