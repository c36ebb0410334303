"""Sets of texts that share so long a repeat that their pairs are cheaper to match one by one.

cliques[text] is the text's own index until it joins a clique, and then that clique's negative label.
A text can be a clique by itself, when it repeats only its own words.
"""

from quoterlib._kernels.compiler import inner
from quoterlib.arrays import Array
from quoterlib.matching.occurrences import run_end, text_of

SAVED_IN_REPEATS = 0.9  # the share of a word's cost that one pair saves where the word is in a long match


@inner
def join(cliques: Array, one: int, other: int) -> None:
    """Put two texts, and those in a clique with either, in one clique."""
    first, second = cliques[one], cliques[other]
    if first != second or first >= 0:
        label = first if first < 0 else ~first
        for text in range(len(cliques)):
            if cliques[text] == first or cliques[text] == second:
                cliques[text] = label


@inner
def in_one_clique(occurrences: Array, cliques: Array) -> bool:
    clique, index = cliques[text_of(occurrences[0])], 0
    while clique < 0 and index < len(occurrences) and cliques[text_of(occurrences[index])] == clique:
        index = run_end(occurrences, index)
    return index == len(occurrences)


@inner
def cheaper_apart(occurrences: Array, depth: int, stalled: int, starts: Array, steps_apart: Array) -> bool:
    """Whether all the pairs of these texts would cost less than the repeat that has stalled the splitting.

    Each word that the occurrences cover starts an n-gram that stalls too, on average for half as long.
    """
    covered, previous = 0, occurrences[0] - depth
    for occurrence in occurrences:
        covered, previous = covered + min(occurrence - previous, depth), occurrence
    texts, words, each_source, index = 0, 0, 0.0, 0
    while index < len(occurrences):
        text, index = text_of(occurrences[index]), run_end(occurrences, index)
        texts, words = texts + 1, words + starts[text + 1] - starts[text]
        each_source += steps_apart[text]
    return covered * (stalled / 2) > texts * each_source * (1 - SAVED_IN_REPEATS * covered / words)
