"""Sums over stretches of an array, without the 64-bit copy that NumPy's `reduceat` makes."""

import numpy as np

from quoterlib._kernels.compiler import kernel
from quoterlib.arrays import Array


def sums_between(values: Array, cuts: Array) -> Array:
    """The sums of integers from each cut up to the next.

    >>> sums_between(np.array([1, 2, 3]), cuts=np.array([0, 2, 2, 3])).tolist()
    [3, 0, 3]
    """
    sums = np.empty(len(cuts) - 1, dtype=np.int64)
    _add_up(values, cuts, sums)
    return sums


@kernel
def _add_up(values: Array, cuts: Array, sums: Array) -> None:
    for stretch in range(len(sums)):
        total = 0
        for index in range(cuts[stretch], cuts[stretch + 1]):
            total += values[np.uint64(index)]
        sums[stretch] = total
