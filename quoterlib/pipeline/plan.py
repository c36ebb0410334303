"""From a config to the jobs that build it. The Snakefile imports this, so it must load quickly.

The plan says what each job computes, what it costs and what its receipt must say. Which files a job reads
and writes is for the rules in workflow/ to say.
"""

import html
import json
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from quoterlib.config.layers import Layers, read_config
from quoterlib.config.settings import canonical
from quoterlib.errors import list_names, warn
from quoterlib.experiments.contrasts import Design
from quoterlib.measures.outputs import CLAIMS_FILES, CONTRAST_FILES, NUMBERS_FILES, OUTPUT_OF_FILE, OUTPUTS
from quoterlib.pipeline.agenda import Agenda, Job, JobCost, StudyFile, TableWork
from quoterlib.pipeline.batch_plans import Reuse
from quoterlib.pipeline.digests import (
    CLAIMS,
    CONTRASTS,
    FIGURES,
    NUMBERS,
    Environment,
    code_terms,
    with_recipe,
)
from quoterlib.pipeline.leftovers import Leftovers
from quoterlib.pipeline.provenance import contrast_edition, derived_edition, figure_edition
from quoterlib.pipeline.receipts import is_current
from quoterlib.pipeline.selection import Selection
from quoterlib.pipeline.study_plan import StudyPlan
from quoterlib.pipeline.text_lengths import length_note
from quoterlib.pipeline.write_up_checks import check_contrast_number, check_study_number, checked_design
from quoterlib.readers.folders import content_digest

DRAWING_SECONDS = 2


class Plan(Selection):
    """Making one checks the whole config, and raises InputError for anything that a job would trip on."""

    def __init__(self, layers: Layers, environment: Environment | None = None) -> None:
        super().__init__(layers)
        self.environment = environment or Environment()
        self.built = {
            name: StudyPlan(self.studies[name], self.config, f"{self.results}/{name}", self.environment)
            for name in self.names
        }
        self.designs: dict[str, Design] = {}
        self._check_write_up()
        for name, figure in self.figures.items():
            figure.check(f"figures.{name}", [self.studies[study] for study in figure.studies])
            for contrast in figure.contrasts:
                figure.check_contrast(f"figures.{name}", self.designs[contrast].columns)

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
        for name, design in self.designs.items():
            agenda.contrasts[name] = TableWork(json.dumps(design.plain()), self.contrast_tables(name))
            agenda.add([self._contrast_jobs[name]])
        for name, figure in self.figures.items():
            agenda.figures[name] = TableWork(canonical(figure.plain()), self.figure_tables(name))
            agenda.add(self._figure_jobs(name))
        if self.with_numbers:
            agenda.numbers = TableWork(json.dumps(self.config.plain_numbers()), self.number_tables())
            agenda.add([self._numbers_job()])
        if self.with_claims:
            agenda.claim_tables = self.claim_tables()
            agenda.add([self._claims_job()])
        return agenda

    def outdated_files(self) -> list[Path]:
        """Those of `result_files` that are missing, or are not the ones that this config gives."""
        outdated = []
        for job in self.agenda().jobs.values():
            if job.terms.recipe and not is_current(self._files_of(job), job.terms.recipe):
                outdated += self._files_of(job)
        return outdated

    def has_current(self, source: str, file: str) -> bool:
        """Whether a file of a study or contrast in the working folder is the one that this config gives."""
        job = self._writer(source, file)
        return is_current(self._files_of(job), str(job.terms.recipe))

    def figure_caption(self, name: str) -> str:
        """As HTML on one line, so that the report shows the user's text and never reads it as markup."""
        figure = self.figures[name]
        caption = figure.caption or figure.title or f"Results of {', '.join(figure.sources) or name}."
        one_line = " ".join(caption.split())
        return html.escape(one_line).replace("\\", "&#92;").replace("{", "&#123;")

    def notes(self, root: Path = Path()) -> list[str]:
        """What to tell the user before the run: oddities in their files, and old results left in place."""
        notes = [f"{each.study.path}: {note}" for each in self.built.values() for note in each.notes()]
        has_style_file = any(each.style.file for each in self.figures.values())
        if Path("matplotlibrc").exists() and self.figures and not has_style_file:
            notes.append("matplotlibrc is not used. To use it, set `style: {file: matplotlibrc}`.")
        if self.config.numbers and not self.with_numbers:
            notes.append("`build` leaves out a source of the numbers. To write them, add `numbers` to it.")
        if note := length_note(self, {name: each.sizes for name, each in self.built.items()}):
            notes.append(note)
        provenances = {name: each.provenance for name, each in self.built.items()}
        if left := Leftovers(self, provenances, root, self.environment).paths():
            notes.append(
                "These are from other settings or an earlier version, and this run does not bring them up to "
                f"date: {list_names([path.as_posix() for path in left], 20)}."
            )
        return notes

    def _check_write_up(self) -> None:
        """Check the contrasts and the numbers, and keep each contrast's design."""
        checked = {}
        for name, contrast in self.contrasts.items():
            studies = [self.studies[study] for study in contrast.experiment]
            checked[name] = checked_design(f"contrasts.{name}", contrast, studies)
            self.designs[name] = checked[name].design
        for name, number in self.config.numbers.items():
            if number.source in self.contrasts:
                check_contrast_number(f"numbers.{name}", number, checked[number.source])
            elif number.source in self.built:
                check_study_number(f"numbers.{name}", number, self.studies[number.source])

    @cached_property
    def _contrast_jobs(self) -> dict[str, Job]:
        jobs = {}
        for name, contrast in self.contrasts.items():
            cost, made_from = self._reading(self.contrast_tables(name))
            edition = contrast_edition(contrast, self._editions(contrast.experiment))
            code = code_terms(self.environment, CONTRASTS, "contrast", user_files={})
            terms = with_recipe(code, self.designs[name].plain(), edition, made_from)
            jobs[name] = Job("contrast", {"contrast": name}, cost, terms)
        return jobs

    def _numbers_job(self) -> Job:
        cost, made_from = self._reading(self.number_tables())
        edition = derived_edition(self.config.plain_numbers(), self._editions(self.number_sources))
        code = code_terms(self.environment, NUMBERS, "write_numbers", user_files={})
        terms = with_recipe(code, list(self.config.numbers), edition, made_from)  # their order counts too
        return Job("numbers", wildcards={}, cost=cost, terms=terms)

    def _figure_jobs(self, name: str) -> list[Job]:
        figure = self.figures[name]
        cost, made_from = self._reading(self.figure_tables(name))
        edition = figure_edition(figure, self._editions(figure.sources))
        style_file = figure.style.file
        style_files = {style_file: content_digest(Path(style_file))} if style_file else {}
        rules = ["plot", "plot_svg"] if figure.style.svg else ["plot"]
        jobs = []
        for rule in rules:
            code = code_terms(self.environment, FIGURES, rule, style_files)
            terms = with_recipe(code, figure.plain(), edition, made_from)
            jobs.append(Job(rule, {"figure": name}, cost, terms))
        return jobs

    def _claims_job(self) -> Job:
        cost, made_from = self._reading(self.claim_tables())
        edition = derived_edition(None, self._editions(self.unchanged))
        code = code_terms(self.environment, CLAIMS, "claims", user_files={})
        terms = with_recipe(code, settings=None, edition=edition, made_from=made_from)
        return Job("claims", wildcards={}, cost=cost, terms=terms)

    def _reading(self, tables: Sequence[StudyFile]) -> tuple[JobCost, list[str]]:
        """The cost of a job that reads these, which is about that of writing them, and their recipes."""
        jobs = [self._writer(study, file) for study, file in tables]
        writers = {str(job.terms.recipe): job for job in jobs}  # one job may write several of the tables
        costs = [
            job.cost for job in writers.values() if job.rule not in ("theory", "keep_texts", "find_quotes")
        ]
        seconds = DRAWING_SECONDS + sum(cost.seconds for cost in costs)
        return JobCost(seconds, sum(cost.megabytes for cost in costs)), list(writers)

    def _writer(self, source: str, file: str) -> Job:
        if source in self.contrasts:
            return self._contrast_jobs[source]
        return self.built[source].output_jobs[OUTPUT_OF_FILE[file].name]

    def _editions(self, sources: Sequence[str]) -> list[str]:
        return [
            str(self._contrast_jobs[name].terms.edition)
            if name in self.contrasts
            else self.built[name].provenance.edition
            for name in sources
        ]

    def _files_of(self, job: Job) -> list[Path]:
        """Of a job that has a receipt, as the rules name them."""
        wildcards = job.wildcards
        if "figure" in wildcards:
            suffixes = ["svg"] if job.rule == "plot_svg" else ["pdf", "png", "csv"]
            return [Path(self.figure_folder, f"{wildcards['figure']}.{suffix}") for suffix in suffixes]
        if "contrast" in wildcards:
            return [Path(self.results, wildcards["contrast"], file) for file in CONTRAST_FILES]
        if "study" in wildcards:
            study = self.built[wildcards["study"]]
            output = next(name for name, each in study.output_jobs.items() if each is job)
            return [Path(study.folder, file) for file in OUTPUTS[output].files]
        return [
            Path(self.results, file) for file in (CLAIMS_FILES if job.rule == "claims" else NUMBERS_FILES)
        ]
