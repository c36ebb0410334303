"""Watches over one run in Snakemake's main process: what must be redone, and what the run has achieved."""

import os
import time
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from pathlib import Path

from quoterlib.errors import InputError, list_names, warn
from quoterlib.experiments.batches import is_intact
from quoterlib.measures.outputs import SUMMARY
from quoterlib.pipeline.adapter import Host
from quoterlib.pipeline.agenda import BATCH_RULES, Agenda, Job, JobKey, job_key
from quoterlib.pipeline.plan import Plan
from quoterlib.pipeline.receipts import altered, is_current, unvouched
from quoterlib.pipeline.spare_files import remove_spare_batches, set_aside_unwanted
from quoterlib.storage.ownership import keep_copy, spare_name


class Supervision:
    def __init__(self, plan: Plan, host: Host, root: Path, outputs_of: Callable[[Job], list[Path]]) -> None:
        """`root` is the folder that holds results/ and figures/."""
        self._plan = plan
        self._host = host
        self._root = root
        self._outputs_of = outputs_of
        self._was_current: dict[JobKey, bool] = {}
        self._is_afresh = host.forces(BATCH_RULES)
        reuses = None if self._is_afresh else plan.reuses(root, self._may_run)
        self.agenda: Agenda = plan.agenda(reuses, host.cores, with_stored=host.only_shows)
        self.stale = [job for job in self.agenda.jobs.values() if self._is_stale(job)]

    def prepare(self) -> None:
        """Have Snakemake redo the stale outputs, and save what it would delete in doing so."""
        existing = [path for job in self.stale for path in self._outputs_of(job) if path.exists()]
        if self._host.only_touches and any(job.terms.recipe for job in self.stale):
            raise InputError(
                "--touch cannot settle these results, since receipts say what is current, and times do not. "
                "Some results are missing, or from other settings, files or code. -n lists their jobs."
            )
        self._host.force(existing)
        for job in self.stale:
            if job.terms.recipe:
                self._keep_foreign(self._outputs_of(job))
        if self._host.runs_jobs:
            self._redate_future_files()
        if self._host.only_shows and (note := self.outdated_note()):
            warn(note)

    def is_settled(self, wildcards: Mapping[str, str]) -> bool:
        """Whether nothing is forced, and every job with these wildcards is current."""
        return not self._host.forces_anything and frozenset(wildcards.items()) not in self._stale_wildcards

    def job_writing(self, outputs: Iterable[Path]) -> Job | None:
        return next((self._writers[path] for path in outputs if path in self._writers), None)

    def has_succeeded(self, outputs: list[Path]) -> bool | None:
        """Of a job or a group of jobs, by what it wrote. None if it is not ours."""
        jobs = [self._writers[path] for path in outputs if path in self._writers]
        return self._awaited(lambda: all(map(self._is_done, jobs))) if jobs else None

    def unfinished(self) -> list[Path]:
        """The tables and figures behind this run's targets that have no current receipt."""
        jobs = []
        for listed in self._host.jobs().values():
            is_needed = listed.must_run or any(map(Path.exists, listed.outputs))
            job = self.job_writing(listed.outputs)
            if is_needed and job and job.terms.recipe:
                jobs.append(job)
        if self._awaited(lambda: all(map(self._is_done, jobs))):
            return []
        return sorted(self._outputs_of(job)[0] for job in jobs if not self._is_done(job))

    def outdated_note(self) -> str:
        """Of outputs that are not the config's, as after a run that was given only some targets."""
        stale = [job for job in self.stale if job.terms.recipe and not self._is_done(job)]
        left = [path.as_posix() for job in stale for path in self._outputs_of(job) if path.exists()]
        if not left:
            return ""
        return f"These are out of date: {list_names(left, 20)}. A run with no target rebuilds them."

    def tidy(self) -> None:
        for name, study in self._plan.built.items():
            if self._is_done(study.output_jobs[SUMMARY.name]):
                folder = self._root / study.folder
                set_aside_unwanted(folder, study.study.files)
                remove_spare_batches(folder, self.agenda.studies[name].batches, keep_some=not self._is_afresh)

    @cached_property
    def _writers(self) -> dict[Path, Job]:
        return {path: job for job in self.agenda.jobs.values() for path in self._outputs_of(job)}

    @cached_property
    def _stale_wildcards(self) -> set[frozenset[tuple[str, str]]]:
        return {frozenset(job.wildcards.items()) for job in self.stale}

    def _may_run(self, job: Job) -> bool:
        return self._host.forces_anything or self._is_stale(job)

    def _is_stale(self, job: Job) -> bool:
        """As the run began."""
        if not job.terms.recipe:
            return not job.is_stored
        key = job_key(job.rule, job.wildcards)
        if key not in self._was_current:
            self._was_current[key] = self._is_done(job)
        return not self._was_current[key]

    def _is_done(self, job: Job) -> bool:
        outputs = self._outputs_of(job)
        if not outputs:  # the outer workflow has excluded its rule
            return True
        if job.terms.recipe:
            return is_current(outputs, job.terms.recipe)
        return job.rule != "match_lengths" or is_intact(outputs[0])  # texts are deleted once measured

    def _awaited(self, holds: Callable[[], bool]) -> bool:
        """A shared file system may be slow to show what a node has written."""
        deadline = time.monotonic() + self._host.latency_seconds
        while not holds():
            if time.monotonic() >= deadline:
                return False
            time.sleep(1)
        return True

    def _keep_foreign(self, outputs: list[Path]) -> None:
        """Snakemake deletes whatever has an output's name, before a job or for --delete-all-output."""
        edited = altered(outputs)
        for path in unvouched(outputs):
            cause = "was edited" if path in edited else "has no receipt, so it may be yours"
            is_dry_run = not self._host.runs_jobs and not self._host.only_shows
            spare = spare_name(path) if is_dry_run else keep_copy(path)
            warn(f"{path} {cause}. A run remakes it, and keeps this one as {spare}.")

    def _redate_future_files(self) -> None:
        """Results from a machine whose clock is ahead would fail each job that reads them."""
        for study in self._plan.built.values():
            folder = self._root / study.folder
            for path in [*folder.glob("batches/*.npz"), *(folder / file for file in study.study.files)]:
                if is_in_future(path):
                    os.utime(path)


def is_in_future(path: Path) -> bool:
    return path.exists() and max(path.stat().st_mtime, path.lstat().st_mtime) > time.time()
