"""Sets of texts that share so long a repeat that their pairs are cheaper to match one by one.

`refinement` leaves the pairs inside such a clique unfinished.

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
    first = cliques[one]
    second = cliques[other]
    if first == second and first < 0:  # they are in one already
        return
    label = first if first < 0 else ~first  # ~index is negative even for text 0
    for text in range(len(cliques)):
        if cliques[text] == first or cliques[text] == second:
            cliques[text] = label


@inner
def join_all(cliques: Array, occurrences: Array) -> None:
    """Put the texts of all these occurrences in one clique."""
    for occurrence in occurrences:
        join(cliques, text_of(occurrences[0]), text_of(occurrence))


@inner
def in_one_clique(occurrences: Array, cliques: Array) -> bool:
    """Whether the texts of all these occurrences have joined the same clique."""
    clique = cliques[text_of(occurrences[0])]
    index = 0
    while clique < 0 and index < len(occurrences) and cliques[text_of(occurrences[index])] == clique:
        index = run_end(occurrences, index)
    return index == len(occurrences)


@inner
def cheaper_apart(occurrences: Array, depth: int, stalled: int, starts: Array, steps_apart: Array) -> bool:
    """Whether matching these occurrences' texts pair by pair would cost less than splitting their repeat.

    The n-gram has `depth` words, and each occurrence has taken `stalled` steps without the group shrinking
    much. `starts` are the texts' starts in the corpus, and `steps_apart` is what each text would cost as
    the target of one pair.
    """
    covered_words = 0  # those inside an occurrence, counted once where occurrences overlap
    previous = occurrences[0] - depth
    for occurrence in occurrences:
        covered_words += min(occurrence - previous, depth)
        previous = occurrence

    texts = 0
    words = 0
    steps_for_each_source = 0.0
    index = 0
    while index < len(occurrences):
        text = text_of(occurrences[index])
        texts += 1
        words += starts[text + 1] - starts[text]
        steps_for_each_source += steps_apart[text]
        index = run_end(occurrences, index)

    # Each covered word starts an n-gram that stalls too, on average for half as long.
    cost_of_splitting = covered_words * (stalled / 2)
    share_not_saved = 1 - SAVED_IN_REPEATS * covered_words / words
    cost_apart = texts * steps_for_each_source * share_not_saved
    return cost_of_splitting > cost_apart
