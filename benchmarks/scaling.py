"""Time and memory against the size of the input."""

import time
from functools import partial
from typing import NamedTuple

from benchmarks.against_peers import our_lengths
from benchmarks.measure import (
    Row,
    in_fresh_process,
    mean_seconds,
    peak_bytes,
    present_bytes,
    report,
    zipf_texts,
)

SIZES = (3000, 30_000, 300_000, 3_000_000, 30_000_000)
MOST_WORDS_TO_REPEAT = 3_000_000  # up to here, one call is too short to time
LEAST_WORDS_FOR_MEMORY = 3_000_000


class CostPerWord(NamedTuple):
    seconds: float  # for each word of the target
    peak_bytes: float  # for each word of both texts, including their two Streams


def sizes() -> None:
    costs = [in_fresh_process(_cost_of_one_pair, words) for words in SIZES]
    rows: list[Row] = []
    previous = None
    for words, cost in zip(SIZES, costs, strict=True):
        growth = f"{cost.seconds / previous.seconds:.2f}×" if previous else ""
        memory = f"{cost.peak_bytes:.0f}" if words >= LEAST_WORDS_FOR_MEMORY else ""
        rows.append([f"{words:,}", f"{cost.seconds * 1e9:.0f}", growth, memory])
        previous = cost
    header = "words in each text | ns a word | against a tenth of the words | bytes a word of input"
    report("sizes", header, rows)


def _cost_of_one_pair(words: int) -> CostPerWord:
    for size in (3000, 300_000):  # loads the kernels, for short texts and for long ones
        our_lengths(*zipf_texts(2, size))
    # The texts are made elsewhere, so that simulating them does not set this process's peak.
    texts = in_fresh_process(zipf_texts, 2, words)

    bytes_before = present_bytes()
    started = time.process_time()
    our_lengths(*texts)
    seconds = time.process_time() - started
    added_bytes = peak_bytes() - bytes_before
    if words <= MOST_WORDS_TO_REPEAT:
        seconds = mean_seconds(partial(our_lengths, *texts))
    return CostPerWord(seconds=seconds / words, peak_bytes=added_bytes / (2 * words))
