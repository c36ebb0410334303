"""Random streams that are named by what they are for, so that no draw depends on the order of work."""

import hashlib

import numpy as np


def derive_seed(*labels: object) -> int:
    """A 128-bit seed from labels whose text is the same in every run, such as names and numbers."""
    return int.from_bytes(hashlib.blake2b("\x1f".join(map(str, labels)).encode(), digest_size=16).digest())


def generator(*labels: object) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(derive_seed(*labels)))
