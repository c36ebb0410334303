"""How well `find_quotes` and the other scores find who quotes whom, and how long it takes."""

import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

import quoterlib as ql
from benchmarks.measure import (
    CHAT_EXPONENT,
    CHAT_VOCABULARY,
    Row,
    figure_9_streams,
    in_fresh_process,
    peak_bytes,
    planted_network,
    report,
)
from benchmarks.quote_trials import (
    HALVES,
    LOGS,
    Trial,
    activity_alone,
    copied_words,
    planted,
    ranking,
    replies,
    timing_alone,
)
from quoterlib.estimators.comparability import centred
from quoterlib.inference.fit import fit_to_any_text

DRAWS = range(10)  # the constants were tuned on draws 101 and 102
PAIR = ["target", "source"]
NO_LOGS = "The IRC logs are not here: set QUOTER_DATA."

Streams = dict[object, ql.Stream]


class Outcome(NamedTuple):
    """How well `find_quotes` did in a trial. A pair is flagged if its p is at most 0.05."""

    auc: float
    average_precision: float
    word_precision: float
    word_recall: float
    edges_flagged: float  # this and the rest are shares
    non_edges_flagged: float
    pairs_flagged: float
    edges_among_flagged: float
    edges_supported: float


def accuracy() -> None:
    if not LOGS:
        print(NO_LOGS)
        return
    _accuracy_on_planted_quotes()
    _accuracy_on_replies()


def _accuracy_on_planted_quotes() -> None:
    cases = {}
    for chance in (0, 0.05, 0.1, 0.3):
        cases[f"{chance:.0%} of messages"] = [planted(chance, draw) for draw in DRAWS]
    for chance in (0, 0.5):
        cases[f"{chance:.0%} of long mails"] = [
            planted(chance, draw, joined=15, longest=40) for draw in DRAWS
        ]
    rows = []
    for name, trials in cases.items():
        mean = _mean_outcome(trials)
        rows.append(
            _row(
                name,
                mean.auc,
                mean.word_precision,
                mean.word_recall,
                mean.edges_supported,
                mean.edges_flagged,
                mean.non_edges_flagged,
            )
        )
    header = (
        "quotes planted in | AUC | words: precision | recall | edges supported | p ≤ 0.05: edges | others"
    )
    report("quotes_planted", header, rows)


def _accuracy_on_replies() -> None:
    """`every_score` has the ranking over all the logs, and with the texts dealt at random."""
    rows = []
    for name, logs in HALVES.items():
        mean = _mean_outcome([replies(log) for log in logs], echoes=True)
        rows.append(
            _row(name, mean.auc, mean.average_precision, mean.pairs_flagged, mean.edges_among_flagged)
        )
    dealt = _mean_outcome([replies(log, dealt=draw) for log in LOGS for draw in DRAWS], echoes=True)
    flagged = [f"{dealt.pairs_flagged:.3f}", f"{dealt.edges_among_flagged:.3f}"]
    rows.append(["all ten, texts dealt at random", "", "", *flagged])
    header = "logs | AUC | average precision | pairs with p ≤ 0.05 | share of those that are replies"
    report("quotes_replies", header, rows)


def _row(name: str, *values: float) -> Row:
    return [name, *(f"{value:.3f}" for value in values)]


def _mean_outcome(trials: list[Trial], echoes: bool = False) -> Outcome:
    outcomes = [_outcome(trial, echoes) for trial in trials]
    return Outcome(*np.nanmean(outcomes, axis=0))


def _outcome(trial: Trial, echoes: bool) -> Outcome:
    with warnings.catch_warnings(action="ignore"):
        found = ql.find_quotes(trial.streams, echoes=echoes, pairs="all")
    pairs = found.pairs.set_index(PAIR)
    scores, linked = trial.on_pairs(pairs["quotes"])
    p_values, _ = trial.on_pairs(pairs["p"])
    flagged = p_values <= 0.05
    auc, average_precision = ranking(scores, linked)
    word_precision, word_recall = copied_words(trial, found.passages)
    return Outcome(
        auc=auc,
        average_precision=average_precision,
        word_precision=word_precision,
        word_recall=word_recall,
        edges_flagged=flagged[linked].mean(),
        non_edges_flagged=flagged[~linked].mean(),
        pairs_flagged=flagged.mean(),
        edges_among_flagged=linked[flagged].mean() if flagged.any() else np.nan,
        edges_supported=(trial.on_pairs(pairs["p_adjusted"])[0][linked] <= 0.05).mean(),
    )


def every_score() -> None:
    """Each score's mean AUC and average precision, on three kinds of trial."""
    if not LOGS:
        print(NO_LOGS)
        return
    columns = {
        "planted in 10%": [planted(0.1, draw) for draw in DRAWS[:3]],
        "real replies": [replies(log) for log in LOGS],
        "real replies, texts dealt at random": [replies(log, dealt=0) for log in LOGS],
    }
    rows: dict[str, Row] = {}
    for trials in columns.values():
        for name, rankings in _rankings_by_score(trials).items():
            auc, average_precision = np.mean(rankings, axis=0)
            rows.setdefault(name, [name]).append(f"{auc:.2f} / {average_precision:.2f}")
    report("scores", " | ".join(["score", *columns]), list(rows.values()))


def _rankings_by_score(trials: list[Trial]) -> dict[str, list[tuple[float, float]]]:
    """Each score's AUC and average precision in each trial."""
    rankings: dict[str, list[tuple[float, float]]] = {}
    with warnings.catch_warnings(action="ignore"):
        for trial in trials:
            for name, all_scores in _scores(trial).items():
                scores, linked = trial.on_pairs(all_scores)
                rankings.setdefault(name, []).append(ranking(scores, linked))
    return rankings


def _scores(trial: Trial) -> dict[str, "pd.Series[float]"]:
    """Each score by target and source. Cross-entropies are negated, so that higher always means more flow."""
    streams = {author: stream for author, stream in trial.streams.items() if author in trial.scored}
    flows = ql.flow_table(streams).set_index(PAIR)
    quotes = ql.find_quotes(trial.streams, pairs="all").pairs.set_index(PAIR)
    echoes = ql.find_quotes(trial.streams, echoes=True, pairs="all").pairs.set_index(PAIR)
    windowed = ql.flow_table(streams, window=50, shuffles=99).set_index(PAIR)
    hx = flows["hx"].unstack()
    hx_centred = pd.DataFrame(centred(hx.to_numpy()), index=hx.index, columns=hx.columns)
    return {
        "`quotes`": quotes["quotes"],
        "`quotes`, with `echoes`": echoes["quotes"],
        "`z`, window 50": windowed["z"],
        "`hx_centred`": -hx_centred.stack(),
        "`hx`": -flows["hx"],
        "`transfer`": flows["transfer"],
        "`net_flow`": flows["net_flow"],
        "`fitted_q`": fit_to_any_text(streams, initial_words=0).q.stack(),
        "timing alone": timing_alone(trial.chat),
        "activity alone": activity_alone(trial.chat),
    }


def speed() -> None:
    """The time and memory of `find_quotes`."""
    cases: dict[str, Callable[[], Streams]] = {
        "figure 9's ER, ⟨k⟩ = 10": _figure_9,
        "100,000 messages": partial(zipf_chat, messages=10**5),
        "a million": partial(zipf_chat, messages=10**6),
    }
    rows: list[Row] = []
    for name, make_streams in cases.items():
        seconds, gigabytes = in_fresh_process(_seconds_and_gigabytes, make_streams)
        rows.append([name, f"{seconds:.1f}", f"{gigabytes:.2f}"])
    report("quotes_speed", "text | seconds | peak (GB)", rows)


def _seconds_and_gigabytes(make_streams: Callable[[], Streams]) -> tuple[float, float]:
    ql.find_quotes(zipf_chat(messages=500))  # loads the kernels
    streams = make_streams()
    started = time.process_time()
    ql.find_quotes(streams)
    seconds = time.process_time() - started
    return seconds, peak_bytes() / 1e9


def _figure_9() -> Streams:
    return figure_9_streams(planted_network(100, 10))


def zipf_chat(messages: int) -> Streams:
    """200 authors, ten words a message from 50,000, and a tenth of the messages copied."""
    authors = 200
    graph = planted_network(authors, degree=4)
    for _, target, edge in graph.edges(data=True):
        edge["q"] = 0.1 / graph.in_degree(target)
    return ql.simulate(
        graph,
        turns=messages // authors,
        seed=1,
        order="random",
        length=ql.Poisson(10),
        vocabulary=ql.Zipf(CHAT_VOCABULARY, CHAT_EXPONENT),
    )
