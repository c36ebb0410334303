"""Flows between groups of authors, and whether they are more than those between any other groups.

People who write more both take and give more. So a flow is measured against what the two groups' words lead
one to expect, and the groups are dealt only among authors who wrote about as much as each other.
"""

import numpy as np
import pandas as pd

from quoterlib.arrays import Array, Floats

DEALS = 999
LEAST_ALIKE = 6  # authors among whom the groups are dealt
MOST_LAYERS = 20  # of such authors


def flows_between_groups(pairs: pd.DataFrame, people: pd.DataFrame) -> pd.DataFrame:
    """`people` has `author`, `words` and `group`."""
    group_of, groups = pd.factorize(people["group"], sort=True)
    count = len(groups)
    sizes = people["words"].to_numpy(dtype=float)
    authors = pd.Index(people["author"], tupleize_cols=False)
    targets = authors.get_indexer(pairs["target"])
    sources = authors.get_indexer(pairs["source"])
    counts = (targets >= 0) & (sources >= 0) & (pairs["quotes"] > 0).to_numpy()
    targets = targets[counts]
    sources = sources[counts]
    quotes = pairs["quotes"].to_numpy()[counts]

    def summed(values: Floats, dealt: Array) -> Floats:
        return np.bincount(dealt[targets] * count + dealt[sources], values, count * count).astype(float)

    def excess(dealt: Array) -> Floats:
        """Over what is expected, in standard deviations of a count."""
        words = np.bincount(dealt, sizes, count)
        chances = (np.outer(words, words) - np.diag(np.bincount(dealt, sizes**2, count))).ravel()
        expected = quotes.sum() * chances / max(chances.sum(), 1)
        return np.asarray((summed(quotes, dealt) - expected) / np.sqrt(np.maximum(expected, 1e-9)))

    observed = excess(group_of)
    as_large = np.zeros(count * count)
    rng = np.random.default_rng(0)
    layers = _layers(sizes)
    by_layer = np.argsort(layers, kind="stable")
    for _ in range(DEALS):
        dealt = np.empty_like(group_of)
        dealt[by_layer] = group_of[np.lexsort((rng.random(len(layers)), layers))]
        as_large += excess(dealt) >= observed - 1e-9

    words = summed(pairs["words"].to_numpy()[counts], group_of)
    written = np.bincount(group_of, sizes, count)
    return pd.DataFrame(
        {
            "target_group": np.repeat(groups, count),
            "source_group": np.tile(groups, count),
            "quotes": summed(quotes, group_of),
            "words": words,
            "share": words / np.repeat(np.where(written, written, np.nan), count),
            "p": (as_large + 1) / (DEALS + 1),
        }
    )


def _layers(sizes: Floats) -> Array:
    """A number for each author, which is shared by those who wrote about as much."""
    count = int(np.clip(len(sizes) // LEAST_ALIKE, 1, MOST_LAYERS))
    ranks = np.argsort(np.argsort(sizes, kind="stable"))
    return np.asarray(ranks * count // len(sizes))
