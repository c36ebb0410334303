"""How well `find_quotes` and the other scores find who quotes whom, and how long it takes."""

import time
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd

import quoterlib as ql
from benchmarks import quote_trials as trials
from benchmarks.measure import in_fresh_process, memory_bytes, planted_network, report
from benchmarks.quote_trials import HALVES, LOGS, Trial, copied_words, planted, ranking, replies
from quoterlib.estimators.comparability import centred

DRAWS = range(10)  # the constants were tuned on draws 101 and 102


def _outcome(trial: Trial) -> list[float]:
    found = ql.find_quotes(trial.streams)
    pairs = found.pairs.set_index(["target", "source"])
    scores, linked = trial.on_pairs(pairs["quotes"])
    flagged = trial.on_pairs(pairs["p"])[0] <= 0.05
    shares = flagged[linked].mean(), flagged[~linked].mean(), flagged.mean()
    true = linked[flagged].mean() if flagged.any() else np.nan
    return [*ranking(scores, linked), *copied_words(trial, found.passages), *shares, true]


def _means(name: str, runs: list[Trial], columns: list[int]) -> list[object]:
    return [name, *(f"{each:.3f}" for each in np.nanmean(list(map(_outcome, runs)), axis=0)[columns])]


def accuracy() -> None:
    if not LOGS:
        return print("The IRC logs are not here: set QUOTER_DATA.")
    cases = {
        f"{chance:.0%} of messages": [planted(chance, draw) for draw in DRAWS]
        for chance in (0, 0.05, 0.1, 0.3)
    }
    for chance in (0, 0.5):
        cases[f"{chance:.0%} of long mails"] = [
            planted(chance, draw, joined=15, longest=40) for draw in DRAWS
        ]
    report(
        "quotes_planted",
        "quotes planted in | AUC | words: precision | recall | edges with p ≤ 0.05 | non-edges",
        [_means(name, runs, [0, 2, 3, 4, 5]) for name, runs in cases.items()],
    )
    cases = {name: list(map(replies, logs)) for name, logs in (HALVES | {"all ten": LOGS}).items()}
    cases["all ten, texts dealt at random"] = [replies(log, draw) for log in LOGS for draw in DRAWS]
    report(
        "quotes_replies",
        "logs | AUC | average precision | pairs with p ≤ 0.05 | share of those that are replies",
        [_means(name, runs, [0, 1, 6, 7]) for name, runs in cases.items()],
    )


def _scores(trial: Trial) -> dict[str, "pd.Series[float]"]:
    streams = {name: stream for name, stream in trial.streams.items() if name in trial.scored}
    flows = ql.flow_table(streams).set_index(["target", "source"])
    hx = flows["hx"].unstack()
    return {
        "`quotes`": ql.find_quotes(trial.streams).pairs.set_index(["target", "source"])["quotes"],
        "`z`, window 50": ql.flow_table(streams, window=50, shuffles=99).set_index(["target", "source"])["z"],
        "`hx_centred`": -pd.DataFrame(centred(hx.to_numpy()), hx.index, hx.columns).stack(),
        "`hx`": -flows["hx"],
        "`transfer`": flows["transfer"],
        "`net_flow`": flows["net_flow"],
        "`fitted_q`": ql.fit_model(streams, initial_words=0).q.stack(),
        "timing alone": trials.timing_alone(trial.chat),
        "activity alone": trials.activity_alone(trial.chat),
    }


def every_score() -> None:
    if not LOGS:
        return print("The IRC logs are not here: set QUOTER_DATA.")
    cases = [
        [planted(0.1, draw) for draw in DRAWS[:3]],
        list(map(replies, LOGS)),
        [replies(log, 0) for log in LOGS],
    ]
    cells: dict[str, list[object]] = {}
    for runs in cases:
        with warnings.catch_warnings(action="ignore"):
            found = [
                {name: ranking(*run.on_pairs(each)) for name, each in _scores(run).items()} for run in runs
            ]
        for name in found[0]:
            cells.setdefault(name, [name]).append(
                "{:.2f} / {:.2f}".format(*np.mean([each[name] for each in found], 0))
            )
    report(
        "scores",
        "score | planted in 10% | real replies | real replies, texts dealt at random",
        list(cells.values()),
    )


def _timed(make: Callable[..., dict[object, ql.Stream]], *arguments: int) -> tuple[float, float]:
    ql.find_quotes(_zipf_chat(500))  # loads the kernels
    streams, started = make(*arguments), time.process_time()
    ql.find_quotes(streams)
    return time.process_time() - started, memory_bytes() / 1e9


def _zipf_chat(messages: int) -> dict[object, ql.Stream]:
    """200 authors, ten words a message from 50,000, and a tenth of the messages copied."""
    graph = planted_network(200, 4)
    for _, target, edge in graph.edges(data=True):
        edge["q"] = 0.1 / graph.in_degree(target)
    return ql.simulate(
        graph,
        turns=messages // 200,
        seed=1,
        order="random",
        length=ql.Poisson(10),
        vocabulary=ql.Zipf(50_000, 1.05),
    )


def _figure_9() -> dict[object, ql.Stream]:
    return ql.simulate(planted_network(100, 10), turns=5000, seed=1, order="random", initial_words=200)


def speed() -> None:
    cases = {
        "figure 9's ER, ⟨k⟩ = 10": (_figure_9,),
        "100,000 messages": (_zipf_chat, 10**5),
        "a million": (_zipf_chat, 10**6),
    }
    timings = {name: in_fresh_process(_timed, *case) for name, case in cases.items()}
    report(
        "quotes_speed",
        "text | seconds | peak (GB)",
        [[name, f"{s:.1f}", f"{gb:.2f}"] for name, (s, gb) in timings.items()],
    )
    streams, graph = _figure_9(), planted_network(100, 10)
    quotes = ql.find_quotes(streams).pairs.pivot(index="target", columns="source", values="quotes")
    scores = {"quotes": quotes, "fitted_q": ql.fit_quoting(streams)}
    report(
        "quotes_on_model",
        "score | AUC on figure 9's text",
        [[n, f"{ql.link_recovery(s, graph)['auc']:.3f}"] for n, s in scores.items()],
    )
