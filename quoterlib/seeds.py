"""Random streams that are named by what they are for, so that no draw depends on the order of work."""

import hashlib

import numpy as np

_SEPARATOR = "\x1f"  # keeps the labels ("ab", "c") apart from ("a", "bc")


def derive_seed(*labels: object) -> int:
    """A 128-bit seed from labels whose text is the same in every run, such as names and numbers."""
    text = _SEPARATOR.join(map(str, labels))
    digest = hashlib.blake2b(text.encode(), digest_size=16).digest()
    return int.from_bytes(digest)


def generator(*labels: object) -> np.random.Generator:
    """A new generator, which gives the same numbers whenever it is given the same labels."""
    return np.random.Generator(np.random.SFC64(derive_seed(*labels)))
