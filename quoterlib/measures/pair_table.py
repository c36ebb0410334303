"""The pairs that are measured in one realization."""

from dataclasses import dataclass

from quoterlib.arrays import Array, Floats
from quoterlib.model.network import Network


@dataclass(frozen=True)
class PairTable:
    """The pairs to measure in one realization of a family, and the rows that they are averaged into.

    A row stands for one sweep point and one value of each grouping in `group_by`.
    """

    names: list[str]  # of the texts. With shared texts, a name can stand for several.
    texts_of: dict[int, Array]  # for each sweep point, the text of each of its nodes
    # For each pair of each sweep point:
    targets: Array  # as indices of texts
    sources: Array
    true_q: Floats  # 0 for a pair that is no edge
    row_of: Array
    # For each row:
    row_points: Array
    row_groups: dict[str, Array]  # by grouping
    # For each sweep point, if anything needs them:
    networks: dict[int, Network]  # with that point's q
