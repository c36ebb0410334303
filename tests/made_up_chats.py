"""Chats of invented words, in which nobody quotes until a test plants it."""

import numpy as np
import pandas as pd

from benchmarks.null_chats import Material

ZIPF = np.arange(1, 3001) ** -1.05 / (np.arange(1, 3001) ** -1.05).sum()


def material(authors, seed, each=200):
    rng = np.random.default_rng([seed, authors])
    count = authors * each
    texts = [" ".join(f"word{word}" for word in row) for row in rng.choice(3000, (count, 8), p=ZIPF)]
    chat = pd.DataFrame(
        {"author": [f"u{author}" for author in rng.integers(authors, size=count)], "text": texts}
    )
    return Material(chat, outside=[f"word{word}" for word in rng.integers(100, 3000, 5000)], rng=rng)


def supported(found):
    """Each flow as its source and its target."""
    flows = found.pairs.query("p_adjusted <= 0.05")
    return set(zip(flows["source"], flows["target"], strict=True))
