"""What `quoter run` shows of a run: one bar, weighted by each job's estimated time, and notes and errors.

Snakemake loads this module as a logger plugin. Its `LogHandler` hands each event to a `Watcher`, which
moves the `Progress` bar.
"""

import logging
import threading
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, TextIO

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from tqdm import tqdm

from quoterlib.pipeline.adapter import RunningJob
from quoterlib.pipeline.agenda import START_SECONDS
from quoterlib.pipeline.cost_table import duration
from quoterlib.pipeline.workflow_plan import WorkflowPlan

TICK_SECONDS = 0.5
LINE_SECONDS = 30  # between the lines that stand in for the bar off a terminal
ASSUMED_SPEED = 2  # until a job has finished. The estimates are for a slow core.
NEARLY_DONE = 0.9  # the most of its weight that a running job counts for
LEAST_SHARE = 0.02  # before this much is done, the time left is too unsure to show


@dataclass
class Workload:
    """How far a run is. Each dict is by the job's number."""

    weights: dict[int, float]  # the estimated seconds of every job
    started: dict[int, float] = field(default_factory=dict)  # when each running job began
    took: dict[int, float] = field(default_factory=dict)  # the real seconds of each finished job

    def share_done(self, now: float) -> float:
        """From 0 to 1. A running job counts in part, by the speed of the finished ones."""
        done = sum(self.weights[job] for job in self.took)
        spent = sum(self.took.values())
        speed = done / spent if spent else ASSUMED_SPEED
        for job, since in self.started.items():
            done += min((now - since) * speed, NEARLY_DONE * self.weights[job])
        return done / sum(self.weights.values())


class Progress:
    """A bar on a terminal, or else a line now and then. A thread of its own redraws it."""

    def __init__(self, stream: TextIO, weights: dict[int, float]) -> None:
        self._stream = stream
        self._work = Workload(weights)
        self._began = time.monotonic()
        self._share = 0.0  # the most that was shown, so that the bar never goes back
        self._lock = threading.Lock()
        self._closed = threading.Event()
        self._bar = tqdm(
            total=1,
            file=stream,
            bar_format="{percentage:3.0f}% |{bar}| {desc}",
            disable=None,  # unless the stream is a terminal
            leave=False,
            dynamic_ncols=True,
        )
        if self._bar.disable:
            print(f"Running {len(weights)} job(s).", file=stream, flush=True)
        self._ticker = threading.Thread(target=self._tick, daemon=True)
        self._ticker.start()

    def start(self, *jobs: int) -> None:
        with self._lock:
            for job in jobs:
                if job in self._work.weights:
                    self._work.started[job] = time.monotonic()

    def finish(self, job: int) -> None:
        with self._lock:
            if job in self._work.weights:
                since = self._work.started.pop(job, self._began)
                self._work.took[job] = time.monotonic() - since

    def close(self) -> None:
        self._closed.set()
        self._ticker.join()
        self._bar.close()

    def _tick(self) -> None:
        pause = LINE_SECONDS if self._bar.disable else TICK_SECONDS
        while not self._closed.wait(pause):
            self._draw()

    def _draw(self) -> None:
        with self._lock:
            now = time.monotonic()
            self._share = max(self._share, self._work.share_done(now))
            text = f"{len(self._work.took)} of {len(self._work.weights)} jobs"
        share = self._share
        if share > LEAST_SHARE:
            seconds_left = (now - self._began) * (1 - share) / share
            text += f", about {duration(seconds_left)} left"
        if self._bar.disable:
            print(f"{share:.0%}: {text}", file=self._stream, flush=True)
        else:
            self._bar.n = share
            self._bar.set_description_str(text)


class _Failure(NamedTuple):
    job: int
    logs: Sequence[Any]  # its own, and then any that the executor kept


class Watcher:
    """Follows Snakemake's log events, and tells the user only what they need."""

    def __init__(self, stream: TextIO) -> None:
        self.stream = stream
        self.has_started = False
        self.has_failed_jobs = False
        self.was_interrupted = False
        self.errors: list[str] = []  # Snakemake's own, to show if no job explains a failure
        self.jobs: dict[int, RunningJob] = {}  # those that must run, by number
        self._progress: Progress | None = None
        self._failures: Counter[str] = Counter()  # by the job's log
        self._said: set[str] = set()

    def say(self, text: str) -> None:
        """Print above the bar, and never the same text twice."""
        if text not in self._said:
            self._said.add(text)
            tqdm.write(text, file=self.stream)
            self.stream.flush()

    def begin(self) -> None:
        """Called as the jobs are about to start."""
        plan = WorkflowPlan.latest
        assert plan
        assert plan.supervision
        weights = {}
        for number, job in plan.host.jobs().items():
            planned = plan.supervision.job_writing(job.outputs)
            if planned and job.must_run:
                self.jobs[number] = job
                weights[number] = planned.cost.seconds + START_SECONDS
        self._progress = Progress(self.stream, weights) if weights else None

    def see(self, record: Any) -> None:
        """Act on one of Snakemake's log records."""
        match getattr(record, "event", None):
            case LogEvent.WORKFLOW_STARTED:
                self.has_started = True
            case LogEvent.JOB_STARTED if self._progress:
                self._progress.start(*record.jobs)
            case LogEvent.JOB_INFO if self._progress:  # the only event for a job inside a group
                self._progress.start(record.jobid)
            case LogEvent.JOB_FINISHED if self._progress and record.job_id in self.jobs:
                self._progress.finish(record.job_id)
                self._pass_on_warnings(self.jobs[record.job_id])
            case LogEvent.JOB_ERROR:
                if not self.jobs[record.jobid].is_grouped:  # a group has an event of its own
                    self._explain([_Failure(record.jobid, record.log)])
            case LogEvent.GROUP_ERROR:
                infos = record.job_error_info
                self._explain([_Failure(info["jobid"], info["log"] + record.aux_logs) for info in infos])
            case _:
                self._see_message(record)

    def close(self) -> None:
        if self._progress:
            self._progress.close()

    def _see_message(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        if message.startswith("note: "):
            self.say(message)
        elif record.levelno >= logging.ERROR:
            self.errors.append(message)

    def _pass_on_warnings(self, job: RunningJob) -> None:
        for line in _lines(job.log):
            if line.startswith("warning: "):
                self.say(f"note: {_subject(job)}: {line.removeprefix('warning: ')}")

    def _explain(self, failures: Sequence[_Failure]) -> None:
        """Say why a job failed. Of a group of jobs, the first that did not finish is to blame."""
        if self.was_interrupted:
            return
        unfinished = (each for each in failures if not _has_finished(self.jobs[each.job]))
        failure = next(unfinished, failures[-1])
        job = self.jobs[failure.job]
        self.has_failed_jobs = True
        will_retry = job.retries > self._failures[job.log]
        self._failures[job.log] += 1

        outcome = "failed, and will be retried," if will_retry else "failed"
        cause = (
            _logged_error(job) or "It ended with no message, as it does when it runs out of memory or time."
        )
        logs = ", ".join([job.log, *map(str, failure.logs[1:])])
        self.say(f"error: {job.rule} {outcome} for {_subject(job)}: {cause}\nIts log: {logs}")


class LogHandler(LogHandlerBase):
    """Snakemake makes this. Its own output goes on as usual, and the caller decides where that lands."""

    watcher: ClassVar[Watcher]
    writes_to_stream = False
    writes_to_file = False
    needs_rulegraph = False
    has_filter = True
    has_formatter = True

    def emit(self, record: logging.LogRecord) -> None:
        self.watcher.see(record)


def _subject(job: RunningJob) -> str:
    named = [job.wildcards[key] for key in ("study", "contrast", "figure") if key in job.wildcards]
    return named[0] if named else f"the {job.rule}"


def _has_finished(job: RunningJob) -> bool:
    """A job's script ends its log with its peak memory, if it succeeds."""
    lines = _lines(job.log)
    return bool(lines) and lines[-1].startswith("peak_mb")


def _logged_error(job: RunningJob) -> str:
    """All that follows the first "error: " at the start of a line of the job's log, if there is one."""
    text = "\n" + "\n".join(_lines(job.log))
    _, _, error = text.partition("\nerror: ")
    return error


def _lines(log: str) -> list[str]:
    with suppress(OSError):
        return Path(log).read_text(encoding="utf-8", errors="replace").splitlines()
    return []
