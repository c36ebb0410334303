"""What to measure in one realization of a family: its pairs, and the table rows that they average into."""

from dataclasses import dataclass

from quoterlib.arrays import Array, Floats


@dataclass(frozen=True)
class Layout:
    names: list[str]  # of the texts; with shared texts a name can stand for several
    texts_of: dict[int, Array]  # for each sweep point, the text of each of its nodes
    # One entry for each pair of each sweep point:
    targets: Array
    sources: Array
    true_q: Floats
    row_of: Array
    # One entry for each row:
    row_points: Array
    row_labels: dict[str, Array]
    # How to measure:
    measures: list[str]
    recovery: list[str]
    keep: list[str]
    window: int | None
    shuffles: int
