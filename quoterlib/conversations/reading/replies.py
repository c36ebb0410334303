"""The order that replies give."""

from collections.abc import Iterable, Sequence


def parents_first(rows: Iterable[int], parents: Sequence[int]) -> list[int]:
    """The rows in their order, except that a message is moved up to stand before its replies.

    `parents` has the row that each one answers, or −1. A circle of replies is cut where it is entered.

    >>> parents_first([0, 1, 2, 3], parents=[-1, 3, -1, 0])
    [0, 3, 1, 2]
    """
    ordered: list[int] = []
    is_placed = [False] * len(parents)
    for row in rows:
        lineage = []
        while row >= 0 and not is_placed[row]:
            is_placed[row] = True
            lineage.append(row)
            row = parents[row]
        ordered += reversed(lineage)
    return ordered
