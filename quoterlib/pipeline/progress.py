"""One bar for a whole run, weighted by each job's estimated time."""

import logging
import threading
import time
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, TextIO

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from tqdm import tqdm

from quoterlib.pipeline.adapter import RunningJob
from quoterlib.pipeline.agenda import START_SECONDS
from quoterlib.pipeline.cost_table import duration
from quoterlib.pipeline.workflow_plan import WorkflowPlan

TICK_SECONDS = 0.5
LINE_SECONDS = 30  # between the lines that stand in for the bar off a terminal
ASSUMED_SPEED = 2  # the estimates are for a slow core
NEARLY_DONE = 0.9


@dataclass
class Workload:
    """How far a run is. A running job counts in part, by the speed of the finished ones."""

    weights: dict[int, float]  # by job
    started: dict[int, float] = field(default_factory=dict)
    took: dict[int, float] = field(default_factory=dict)

    def share_done(self, now: float) -> float:
        done, spent = sum(self.weights[job] for job in self.took), sum(self.took.values())
        speed = done / spent if spent else ASSUMED_SPEED
        for job, since in self.started.items():
            done += min((now - since) * speed, NEARLY_DONE * self.weights[job])
        return done / sum(self.weights.values())


class Progress:
    def __init__(self, stream: TextIO, weights: dict[int, float]) -> None:
        self._stream, self._work, self._began = stream, Workload(weights), time.monotonic()
        self._lock, self._closed, self._share = threading.Lock(), threading.Event(), 0.0
        form = "{percentage:3.0f}% |{bar}| {desc}"
        self._bar = tqdm(total=1, file=stream, bar_format=form, disable=None, leave=False, dynamic_ncols=True)
        if self._bar.disable:
            print(f"Running {len(weights)} job(s).", file=stream, flush=True)
        self._ticker = threading.Thread(target=self._tick, daemon=True)
        self._ticker.start()

    def start(self, job: int) -> None:
        with self._lock:
            if job in self._work.weights:
                self._work.started[job] = time.monotonic()

    def finish(self, job: int) -> None:
        with self._lock:
            if job in self._work.weights:
                self._work.took[job] = time.monotonic() - self._work.started.pop(job, self._began)

    def close(self) -> None:
        self._closed.set()
        self._ticker.join()
        self._bar.close()

    def _tick(self) -> None:
        while not self._closed.wait(LINE_SECONDS if self._bar.disable else TICK_SECONDS):
            with self._lock:
                now, work = time.monotonic(), self._work
                self._share = share = max(self._share, work.share_done(now))
                text = f"{len(work.took)} of {len(work.weights)} jobs"
            if share > 0.02:
                text += f", about {duration((now - self._began) * (1 - share) / share)} left"
            if self._bar.disable:
                print(f"{share:.0%}: {text}", file=self._stream, flush=True)
            else:
                self._bar.n = share
                self._bar.set_description_str(text)


class Watcher:
    def __init__(self, stream: TextIO) -> None:
        self.stream = stream
        self.has_started = self.has_failed_jobs = self.was_interrupted = False
        self.errors: list[str] = []
        self.jobs: dict[int, RunningJob] = {}  # those that must run
        self._progress: Progress | None = None
        self._failures = Counter[str]()  # by log
        self._said: set[str] = set()

    def say(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            tqdm.write(text, file=self.stream)
            self.stream.flush()

    def begin(self) -> None:
        """Called as the jobs are about to start."""
        assert WorkflowPlan.latest and WorkflowPlan.latest.supervision
        weights = {}
        for number, job in WorkflowPlan.latest.host.jobs().items():
            planned = WorkflowPlan.latest.supervision.job_writing(job.outputs)
            if planned and job.must_run:
                self.jobs[number] = job
                weights[number] = planned.cost.seconds + START_SECONDS
        self._progress = Progress(self.stream, weights) if weights else None

    def see(self, record: Any) -> None:
        match getattr(record, "event", None):
            case LogEvent.WORKFLOW_STARTED:
                self.has_started = True
            case LogEvent.JOB_STARTED if self._progress:
                for job in record.jobs:
                    self._progress.start(job)
            case LogEvent.JOB_INFO if self._progress:  # the only event for a job inside a group
                self._progress.start(record.jobid)
            case LogEvent.JOB_FINISHED if self._progress and record.job_id in self.jobs:
                self._progress.finish(record.job_id)
                job = self.jobs[record.job_id]
                for line in _lines(job.log):
                    if line.startswith("warning: "):
                        self.say(f"note: {_subject(job)}: {line.removeprefix('warning: ')}")
            case LogEvent.JOB_ERROR:
                if not self.jobs[record.jobid].is_grouped:  # a group has an event of its own
                    self._explain([vars(record)])
            case LogEvent.GROUP_ERROR:
                self._explain(
                    [info | {"log": info["log"] + record.aux_logs} for info in record.job_error_info]
                )
            case _ if record.getMessage().startswith("note: "):
                self.say(record.getMessage())
            case _ if record.levelno >= logging.ERROR:
                self.errors.append(record.getMessage())

    def close(self) -> None:
        if self._progress:
            self._progress.close()

    def _explain(self, failures: list[dict[str, Any]]) -> None:
        """Of a group of jobs, the first that did not finish is to blame."""
        if self.was_interrupted:
            return
        unfinished = (
            each for each in failures if not "".join(_lines(self._log(each))[-1:]).startswith("peak_mb")
        )
        failure = next(unfinished, failures[-1])
        job, log, self.has_failed_jobs = self.jobs[failure["jobid"]], self._log(failure), True
        errors = "\n".join(["", *_lines(log)]).partition("\nerror: ")[2]
        cause = errors or "It ended with no message, as it does when it runs out of memory or time."
        logs = ", ".join([log, *map(str, failure["log"][1:])])
        outcome = "failed, and will be retried," if job.retries > self._failures[log] else "failed"
        self._failures[log] += 1
        self.say(f"error: {job.rule} {outcome} for {_subject(job)}: {cause}\nIts log: {logs}")

    def _log(self, failure: dict[str, Any]) -> str:
        return self.jobs[failure["jobid"]].log


class LogHandler(LogHandlerBase):
    """Snakemake makes this. Its own output goes on as usual, and the caller decides where that lands."""

    watcher: ClassVar[Watcher]
    writes_to_stream = writes_to_file = needs_rulegraph = False
    has_filter = has_formatter = True

    def emit(self, record: logging.LogRecord) -> None:
        self.watcher.see(record)


def _subject(job: RunningJob) -> str:
    return job.wildcards.get("study") or job.wildcards.get("figure") or "the paper"


def _lines(log: str) -> list[str]:
    with suppress(OSError):
        return Path(log).read_text(encoding="utf-8", errors="replace").splitlines()
    return []
