"""From a config to its jobs.

They follow from the config, the user's files and the code, and never from what is under results/.
The Snakefile imports this, so it must load quickly.
"""

import html
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from quoterlib.config.layers import Layers, read_config
from quoterlib.config.settings import canonical
from quoterlib.experiments.contrasts import Design
from quoterlib.pipeline.costs import table_cost
from quoterlib.pipeline.digests import Environment, key_of
from quoterlib.pipeline.jobs import Job, JobName
from quoterlib.pipeline.receipts import is_current
from quoterlib.pipeline.selection import Selection
from quoterlib.pipeline.study_plan import StudyPlan
from quoterlib.pipeline.text_lengths import length_note
from quoterlib.pipeline.write_up_checks import check_contrast_number, check_study_number, checked_design
from quoterlib.storage.folders import content_digest


class Plan(Selection):
    """Making one checks the whole config, and raises InputError for a mistake.

    Attributes:
        built: The studies that are planned so far. That is all of them, unless the plan is `deferred`.
        planned: The jobs that rest on those alone, each after the jobs that write its inputs.
    """

    def __init__(
        self, layers: Layers, environment: Environment | None = None, deferred: bool = False
    ) -> None:
        super().__init__(layers)
        self.environment = environment or Environment()
        self.built: dict[str, StudyPlan] = {}
        self.planned: dict[JobName, Job] = {}
        self._writers: dict[str, Job] = {}  # by output
        self._designs: dict[str, Design] = {}
        if not deferred:
            self.add(self.names)

    @classmethod
    def of_files(cls, paths: Sequence[Path], *more: Mapping[str, Any]) -> "Plan":
        return cls([*map(read_config, paths), *more])

    def add(self, studies: Iterable[str]) -> list[Job]:
        """Read the files of these studies and plan them. Return the jobs that this adds."""
        added: list[Job] = []
        for name in studies:
            if name not in self.built:
                if self.studies[name].input_files:  # a rule may have made them since the config was read
                    self.studies[name] = replace(self.studies[name])
                folder = f"{self.results}/{name}"
                self.built[name] = StudyPlan(self.studies[name], self.config, folder, self.environment)
                added += self.built[name].batch_jobs()
        for job in self.jobs:
            if not job.key and self.built.keys() >= set(job.studies):
                self._fill(job)
                self._writers |= dict.fromkeys(job.outputs, job)
                added.append(job)
        self.planned |= {job.name: job for job in added}
        return added

    def script_params(self, job: Job) -> dict[str, Any]:
        """Return all that the job's script is told."""
        input_keys = [self._writers[path].key for path in job.inputs if path in self._writers]
        return job.params | {"key": job.key, "input_keys": input_keys, "code": job.code}

    def has_current(self, path: str) -> bool:
        """Whether a table or figure in the working folder is the one that this config gives."""
        job = self._writers[path]
        return is_current(list(map(Path, job.outputs)), job.key)

    def outdated_files(self) -> list[str]:
        return [path for job in self.jobs if not self.has_current(job.outputs[0]) for path in job.outputs]

    def figure_caption(self, name: str) -> str:
        """As HTML on one line, so that the report shows the user's text and never reads it as markup."""
        figure = self.figures[name]
        caption = figure.caption or figure.title or f"Results of {', '.join(figure.sources) or name}."
        one_line = " ".join(caption.split())
        return html.escape(one_line).replace("\\", "&#92;").replace("{", "&#123;")

    def notes(self) -> list[str]:
        """What to tell the user before the run."""
        notes = [f"{each.study.path}: {note}" for each in self.built.values() for note in each.notes()]
        has_style_file = any(each.style.file for each in self.figures.values())
        if Path("matplotlibrc").exists() and self.figures and not has_style_file:
            notes.append("matplotlibrc is not used. To use it, set `style: {file: matplotlibrc}`.")
        if self.config.numbers and not self.with_numbers:
            notes.append("`build` leaves out a source of the numbers. To write them, add `numbers` to it.")
        if note := length_note(self, {name: each.sizes for name, each in self.built.items()}):
            notes.append(note)
        return notes

    def _fill(self, job: Job) -> None:
        if "study" in job.wildcards:
            self.built[job.wildcards["study"]].fill(job)
            return
        if "figure" in job.wildcards:
            self._fill_figure(job, job.wildcards["figure"])
        elif job.rule == "contrast":
            self._fill_contrast(job, job.wildcards["contrast"])
        elif job.rule == "numbers":
            self._fill_numbers(job)
        else:
            job.code = self.environment.code("claims", ["claims"])
        job.cost = table_cost(sum(self._rows_behind(path) for path in job.inputs))
        job.key = key_of([job.params, [self._writers[path].key for path in job.inputs]], job.code)

    def _rows_behind(self, table: str) -> float:
        writer = self._writers[table]
        if table != writer.outputs[0] or "study" not in writer.wildcards:
            return 0
        cost = self.built[writer.wildcards["study"]].cost
        return cost.kept_rows if writer.rule == "keep_table" else cost.rows

    def _fill_figure(self, job: Job, name: str) -> None:
        figure = self.figures[name]
        figure.check(f"figures.{name}", [self.studies[study] for study in figure.studies])
        for contrast in figure.contrasts:
            figure.check_contrast(f"figures.{name}", self._designs[contrast].columns)
        style = figure.style.file
        job.code = self.environment.code(
            job.rule, ["plotting"], {style: content_digest(Path(style))} if style else {}
        )
        job.params = {"figure": canonical(figure.plain())}

    def _fill_contrast(self, job: Job, name: str) -> None:
        studies = [self.studies[study] for study in self.contrasts[name].experiment]
        self._designs[name] = checked_design(f"contrasts.{name}", self.contrasts[name], studies)
        job.code = self.environment.code("contrast")
        job.params = {"contrast": json.dumps(self._designs[name].plain())}

    def _fill_numbers(self, job: Job) -> None:
        for name, number in self.config.numbers.items():
            if number.contrast:
                check_contrast_number(f"numbers.{name}", number, self._designs[number.source])
            else:
                check_study_number(f"numbers.{name}", number, self.studies[number.source])
        job.code = self.environment.code("write_numbers")
        job.params = {"numbers": json.dumps(self.config.plain_numbers())}
