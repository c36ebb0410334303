"""One bar for a whole run, weighted by each job's estimated time."""

import threading
import time
from dataclasses import dataclass, field
from typing import TextIO

from tqdm import tqdm

from quoterlib.pipeline.estimate import duration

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
