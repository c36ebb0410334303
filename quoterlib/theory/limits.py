"""Where the closer theory can be off by more than 0.05 bits, and so gives no value.

The limits were found on settings drawn at random. docs/theory.md reports their test on other draws.
"""

import math

# The ends of a text are ignored. That error is a share of h×, so a high h× needs a long text.
POSTS_A_BIT = 100
FEWEST_POSTS = 300
ENOUGH_POSTS = 1000
MOST_REPEATED_BITS = 5  # h×, times the source's repeated words for each distinct one
SHORTEST_MATCHES = 2.5  # the mean match length, if the vocabularies differ

REPETITIVE = "The theory does not hold where a few old passages fill the source's text."


def check_accuracy(hx: float, words: float, longest_post: float, distinct: float, are_alike: bool) -> None:
    """Raise ValueError, with the reason, unless the predicted `hx` can be trusted.

    Args:
        hx: The prediction, in bits.
        words: The length of the source's text.
        longest_post: The highest mean length of the nodes behind the pair.
        distinct: The share of the source's words that are no repeated copies.
        are_alike: Whether those nodes all have one vocabulary.
    """
    posts = min(max(POSTS_A_BIT * hx, FEWEST_POSTS), ENOUGH_POSTS)
    if round(words / longest_post) < posts:
        raise ValueError("The theory needs a longer text of the source. The simulations are not affected.")
    if hx * (1 - distinct) > MOST_REPEATED_BITS * distinct:
        raise ValueError(REPETITIVE)
    if not are_alike and math.log2(words) / hx < SHORTEST_MATCHES:
        raise ValueError("The theory does not hold for vocabularies that have so few words in common.")
