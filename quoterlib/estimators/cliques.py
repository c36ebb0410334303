"""Sets of texts that share so long a repeat that their pairs are cheaper to match one by one.

cliques[text] is the text's own index until it joins a clique, and then that clique's negative label.
A text can be a clique by itself, when it repeats only its own words.
"""

from quoterlib.arrays import Array
from quoterlib.compiled import inner
from quoterlib.estimators.groups import run_end, text_of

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
def in_one_clique(group: Array, cliques: Array) -> bool:
    clique, index = cliques[text_of(group[0])], 0
    while clique < 0 and index < len(group) and cliques[text_of(group[index])] == clique:
        index = run_end(group, index)
    return index == len(group)


@inner
def cheaper_apart(group: Array, depth: int, stalled: int, starts: Array, steps_apart: Array) -> bool:
    """Whether all the pairs of the group's texts would cost less than the repeat that has stalled it.

    Each word that the group's n-grams cover starts a group that stalls too, on average for half as long.
    """
    covered, previous = 0, group[0] - depth
    for member in group:
        covered, previous = covered + min(member - previous, depth), member
    texts, words, each_source, index = 0, 0, 0.0, 0
    while index < len(group):
        text, index = text_of(group[index]), run_end(group, index)
        texts, words = texts + 1, words + starts[text + 1] - starts[text]
        each_source += steps_apart[text]
    return covered * (stalled / 2) > texts * each_source * (1 - SAVED_IN_REPEATS * covered / words)
