"""What `quoter run` shows of a run: one bar, weighted by each job's estimated time, and notes and errors.

Snakemake loads this module as a logger plugin. Its `LogHandler` hands each event to a `Watcher`, which
moves the `Progress` bar.
"""

import logging
import threading
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean
from typing import Any, ClassVar, TextIO

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from tqdm import tqdm

from quoterlib.pipeline.cost_table import duration
from quoterlib.pipeline.jobs import START_SECONDS, job_name
from quoterlib.pipeline.workflow_plan import WorkflowPlan

TICK_SECONDS = 0.5
LINE_SECONDS = 30  # between the lines that stand in for the bar off a terminal
ASSUMED_SPEED = 2  # until a job has finished. The estimates are for a slow core.
NEARLY_DONE = 0.9  # the most of its weight that a running job counts for
LEAST_SHARE = 0.02  # before this much is done, the time left is too unsure to show


@dataclass
class Workload:
    """How far a run is. A job weighs its estimated seconds. Until it starts, its rule's mean stands in."""

    total: float  # of all the weights
    weights: dict[int, float] = field(default_factory=dict)  # of each job that has started, by its number
    started: dict[int, float] = field(default_factory=dict)  # when each running job began
    took: dict[int, float] = field(default_factory=dict)  # the real seconds of each finished job

    def share_done(self, now: float) -> float:
        """From 0 to 1. A running job counts in part, by the speed of the finished ones."""
        done = sum(self.weights[job] for job in self.took)
        spent = sum(self.took.values())
        speed = done / spent if spent else ASSUMED_SPEED
        for job, since in self.started.items():
            done += min((now - since) * speed, NEARLY_DONE * self.weights[job])
        return done / max(self.total, done)


class Progress:
    """A bar on a terminal, or else a line now and then. A thread of its own redraws it."""

    def __init__(self, stream: TextIO, counts: Mapping[str, int]) -> None:
        """`counts` has the number of jobs of each rule."""
        self._stream = stream
        self._jobs = WorkflowPlan.latest.plan.planned
        self._means = {rule: self._mean_weight(rule) for rule in counts}
        self._count = sum(count for rule, count in counts.items() if self._means[rule])
        self._work = Workload(total=sum(count * self._means[rule] for rule, count in counts.items()))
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
            print(f"Running {self._count} job(s).", file=stream, flush=True)
        self._ticker = threading.Thread(target=self._tick, daemon=True)
        self._ticker.start()

    def start(self, number: int, rule: str, wildcards: Mapping[str, str]) -> None:
        if job := self._jobs.get(job_name(rule, wildcards)):
            weight = job.cost.seconds + START_SECONDS
            with self._lock:
                self._work.total += weight - self._work.weights.get(number, self._means.get(rule, 0))
                self._work.weights[number] = weight
                self._work.started[number] = time.monotonic()

    def finish(self, job: int) -> None:
        with self._lock:
            if job in self._work.weights:
                since = self._work.started.pop(job, self._began)
                self._work.took[job] = time.monotonic() - since

    def close(self) -> None:
        self._closed.set()
        self._ticker.join()
        self._bar.close()

    def _mean_weight(self, rule: str) -> float:
        """It is 0 for a rule that only names targets."""
        return fmean(
            [job.cost.seconds + START_SECONDS for job in self._jobs.values() if job.rule == rule] or [0]
        )

    def _tick(self) -> None:
        pause = LINE_SECONDS if self._bar.disable else TICK_SECONDS
        while not self._closed.wait(pause):
            self._draw()

    def _draw(self) -> None:
        with self._lock:
            now = time.monotonic()
            self._share = max(self._share, self._work.share_done(now))
            text = f"{len(self._work.took)} of {self._count} jobs"
        share = self._share
        if share > LEAST_SHARE:
            seconds_left = (now - self._began) * (1 - share) / share
            text += f", about {duration(seconds_left)} left"
        if self._bar.disable:
            print(f"{share:.0%}: {text}", file=self._stream, flush=True)
        else:
            self._bar.n = share
            self._bar.set_description_str(text)


class Watcher:
    """Follows Snakemake's log events, and tells the user only what they need."""

    def __init__(self, stream: TextIO, retries: int) -> None:
        self.stream = stream
        self._retries = retries
        self.has_started = False
        self.has_failed_jobs = False
        self.was_interrupted = False
        self.errors: list[str] = []  # Snakemake's own, to show if no job explains a failure
        self._jobs: dict[int, Any] = {}  # Snakemake's record of each job that has started, by its number
        self._progress: Progress | None = None
        self._failures: Counter[int] = Counter()  # by the job's number
        self._said: set[str] = set()

    def say(self, text: str) -> None:
        """Print above the bar, and never the same text twice."""
        if text not in self._said:
            self._said.add(text)
            tqdm.write(text, file=self.stream)
            self.stream.flush()

    @property
    def has_jobs(self) -> bool:
        return bool(self._jobs)

    def see(self, record: Any) -> None:
        """Act on one of Snakemake's log records."""
        match getattr(record, "event", None):
            case LogEvent.WORKFLOW_STARTED:
                self.has_started = True
            case LogEvent.RUN_INFO if not self._progress:
                self._progress = Progress(self.stream, record.stats)
            case LogEvent.JOB_INFO if self._progress:
                self._jobs[record.jobid] = record
                self._progress.start(record.jobid, record.rule_name, record.wildcards)
            case LogEvent.JOB_FINISHED if self._progress and record.job_id in self._jobs:
                self._progress.finish(record.job_id)
                self._pass_on_warnings(self._jobs[record.job_id])
            case LogEvent.JOB_ERROR:
                if not record.indent:  # a group of jobs has an event of its own
                    self._explain([record.jobid], record.log[1:])
            case LogEvent.GROUP_ERROR:
                self._explain([each["jobid"] for each in record.job_error_info], record.aux_logs)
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

    def _pass_on_warnings(self, job: Any) -> None:
        for line in _log_of(job).splitlines():
            if line.startswith("warning: "):
                self.say(f"note: {_subject(job)}: {line.removeprefix('warning: ')}")

    def _explain(self, numbers: Sequence[int], executors_logs: Sequence[Any]) -> None:
        """Say why a job failed. Of a group of jobs, one that has logged an error is to blame."""
        if self.was_interrupted:
            return
        job = max((self._jobs[number] for number in numbers), key=lambda job: bool(_logged_error(job)))
        self.has_failed_jobs = True
        will_retry = self._retries > self._failures[min(numbers)]
        self._failures[min(numbers)] += 1

        outcome = "failed, and will be retried," if will_retry else "failed"
        cause = (
            _logged_error(job) or "It ended with no message, as it does when it runs out of memory or time."
        )
        logs = ", ".join(map(str, [*job.log, *executors_logs]))
        self.say(f"error: {job.rule_name} {outcome} for {_subject(job)}: {cause}\nIts log: {logs}")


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


def _subject(job: Any) -> str:
    named = [job.wildcards[key] for key in ("study", "contrast", "figure") if key in job.wildcards]
    return str(named[0]) if named else f"the {job.rule_name}"


def _logged_error(job: Any) -> str:
    """All that follows the first "error: " at the start of a line of the job's log, if there is one."""
    _, _, error = f"\n{_log_of(job)}".partition("\nerror: ")
    return error.rstrip()


def _log_of(job: Any) -> str:
    with suppress(OSError, IndexError):
        return Path(job.log[0]).read_text(encoding="utf-8", errors="replace")
    return ""
