"""What events add to the time of simulating, and periods to that of measuring."""

import statistics
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from benchmarks.measure import Row, report
from quoterlib.experiments.measurements import measure
from quoterlib.experiments.simulation import Simulator
from quoterlib.experiments.study import Study

ROUNDS = 2000
NODES = (100, 10_000)
TURNS = 3  # that the two sides take
EVENTS: dict[str, Callable[[int], dict[str, Any]]] = {
    "a ban, on and off": lambda number: {"groups": {"hubs": {"activity": 1 - number % 2}}},
    "everyone's q": lambda number: {"quoting": {"q": number / 11}},
    "everyone's lengths": lambda number: {"length": {"mean": 3 + (-1) ** number}},
    "everyone's vocabulary": lambda number: {"vocabulary": {"alpha": 1.5 + number / 100}},
    "the hubs' edges": lambda number: {"groups": {"hubs": {"quotable": number % 2 == 0}}},
}


def run() -> None:
    rows: list[Row] = []
    for name, event in EVENTS.items():
        events = {f"e{number}": {"round": number * ROUNDS // 11, **event(number)} for number in range(1, 11)}
        ratios = [_ratio(_simulating(nodes, events=events), _simulating(nodes)) for nodes in NODES]
        rows.append([f"simulating, with ten events: {name}", *ratios])
    for pairs in ("edges", "all"):
        ratios = [
            _ratio(_measuring(nodes, pairs=pairs, group_by=["period"]), _measuring(nodes, pairs=pairs))
            for nodes in (NODES if pairs == "edges" else NODES[:1])
        ]
        rows.append(
            [f"measuring, with twenty periods: `pairs: {pairs}`", *ratios, *[""] * (len(NODES) - len(ratios))]
        )
    report("events", "time, against none | 100 nodes | 10,000 nodes", rows)


def _simulator(nodes: int, keys: dict[str, Any]) -> Simulator:
    experiment = {
        "topology": {"kind": "barabasi_albert", "n": nodes, "m": 2},
        "quoting": {"kind": "shared", "q": 0.5},
        "groups": {"hubs": {"fraction": 0.05, "choose": "best_connected"}},
        "schedule": {"order": "random", "turns": ROUNDS},
        "measures": ["hx_gain"],
    }
    return Simulator(Study("ban", "experiments", seed=1, raw=experiment | keys))


def _simulating(nodes: int, **keys: Any) -> Callable[[], object]:
    """Two realizations, so that each call draws its networks anew."""
    simulator = _simulator(nodes, keys)
    return lambda: list(simulator.realizations([([0], 0, 2)]))


def _measuring(nodes: int, **keys: Any) -> Callable[[], object]:
    simulator = _simulator(nodes, keys)
    return partial(measure, next(simulator.realizations([([0], 0, 1)])), simulator)


def _ratio(work: Callable[[], object], plain: Callable[[], object]) -> str:
    ratios = [_seconds(work) / _seconds(plain) for _ in range(TURNS)]
    return f"{statistics.median(ratios):.2f}×"


def _seconds(work: Callable[[], object]) -> float:
    """The quickest call within half a second, or the time of one longer call."""
    times: list[float] = []
    while sum(times) < 0.5:
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return min(times)
