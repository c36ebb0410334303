"""Names for the array types in signatures, their one size limit, and helpers that need no numba."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Floats = NDArray[np.float64]

# Kernels cast between widths of integer to steer the machine code. These casts look like plain ints to mypy.
Cast = Callable[[Any], int]
int64 = cast(Cast, np.int64)
unsigned = cast(Cast, np.uint64)  # as an index, it spares numba's test for a negative one

# Kernels keep positions and times in 32 bits; the margin is for separators and padding.
MAX_WORDS = 2_000_000_000


def all_pairs(count: int) -> tuple[Array, Array]:
    """Every ordered pair of different indices, as targets and sources."""
    targets, sources = np.nonzero(~np.eye(count, dtype=bool))
    return targets, sources


def ranges(starts: Array, lengths: Array) -> Array:
    """The indices of these stretches, one stretch after another.

    >>> ranges(starts=np.array([10, 3]), lengths=np.array([3, 2])).tolist()
    [10, 11, 12, 3, 4]
    """
    starts_in_result = np.cumsum(lengths) - lengths
    indices = np.repeat(starts - starts_in_result, lengths)
    indices += np.arange(len(indices))
    return indices


def narrow(values: Array) -> Array:
    """Non-negative integers in the smallest type that holds them."""
    largest = int(values.max(initial=0))
    return values.astype(np.min_scalar_type(largest), copy=False)


def stable_order(keys: Array) -> Array:
    """A stable argsort of non-negative integers.

    A plain sort is much faster than an argsort. So where both fit in one integer, each key goes in the high
    bits and its index in the low bits, and the indices are read back after a plain sort.
    """
    index_bits = len(keys).bit_length()
    key_bits = int(keys.max(initial=0)).bit_length()
    if key_bits + index_bits > 63:
        return np.argsort(keys, kind="stable")
    packed = (keys.astype(np.int64) << index_bits) | np.arange(len(keys))
    packed.sort()
    index_mask = (1 << index_bits) - 1
    packed &= index_mask
    return packed
