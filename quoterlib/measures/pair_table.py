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
    networks: dict[int, Network]  # with that point's q, as a mean over the rounds
    dated_networks: dict[int, list[tuple[int, Network]]]  # with events: from which round each network holds
    # With `group_by: period`, a pair stands here once for each period.
    periods: Array | None  # of each pair
    period_starts: Array | None  # of each period, as a time of the texts

    def in_periods(self, values: Array, rows: Array) -> Array:
        """Return each pair's row of the values, or with periods that row's cell for the pair's period."""
        return values[rows] if self.periods is None else values[rows, self.periods]
