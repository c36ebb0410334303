"""Names for the array types in signatures, their one size limit, and helpers that need no numba."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Floats = NDArray[np.float64]

# In kernels, casts between widths steer the machine code, and every width is an integer to mypy.
int64: Any = np.int64

# Kernels keep positions and times in 32 bits; the margin is for separators and padding.
MAX_WORDS = 2_000_000_000


def all_pairs(count: int) -> tuple[Array, Array]:
    """Every ordered pair of different indices, as targets and sources."""
    targets, sources = np.nonzero(~np.eye(count, dtype=bool))
    return targets, sources
