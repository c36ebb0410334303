"""Cuts a study's realizations into batches, so that an edit of the config leaves most batches as they are.

Realizations are cut into blocks of round sizes, such as 270 into 200, 50 and 20, so more realizations change
only the last blocks. Families with the same block share a batch. If that is too large, they part by the
first bit in which their digests differ, so a new family changes one batch for each block. A family that is
too large alone has its block cut into smaller ones.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple

from quoterlib.config.top_level import Batching
from quoterlib.experiments.study import Family
from quoterlib.pipeline.costs import RealizationCost, table_cost

ROUND_SIZES = [digit * 10**power for power in range(12) for digit in (1, 2, 5)]
MOST_TABLE_MB = 500  # a batch's rows are held in memory until it ends
LEAST_SECONDS = 20  # of estimated work. Below this, starting another batch costs more than an idle core.


class Block(NamedTuple):
    """Consecutive realizations of one family."""

    family: Family
    first: int
    end: int  # one past the last
    digest: int  # of the family's settings
    each: RealizationCost


Blocks = list[Block]


def total_cost(blocks: Sequence[Block]) -> RealizationCost:
    """Return the sum of each cost, but the largest memory, since realizations are handled in turn."""
    amounts = [[amount * (block.end - block.first) for amount in block.each] for block in blocks]
    total = RealizationCost(*map(sum, zip(*amounts, strict=True)))
    return total._replace(megabytes=max(block.each.megabytes for block in blocks))


def cut_into_batches(families: Sequence[Block], limits: Batching) -> list[Blocks]:
    """`families` has one block for each family, with all its realizations."""
    blocks = [block for family in families for block in _round_blocks(family, most=family.end)]
    batches: list[Blocks] = []
    cheap: Blocks = []
    for alike in _grouped(blocks, lambda block: (block.first, block.end)):
        if total_cost(alike).seconds > LEAST_SECONDS:
            batches += _split(alike, limits, worthwhile=LEAST_SECONDS)
        else:
            cheap += alike
    if cheap:
        batches += _split(cheap, limits, worthwhile=LEAST_SECONDS)
    return batches


def _split(blocks: Blocks, limits: Batching, worthwhile: float) -> Iterator[Blocks]:
    """Split until the limits hold, and past `worthwhile` seconds to fill the cores.

    That doubles with each split, so a larger study gets both more and longer batches.
    """
    cost = total_cost(blocks)
    fits = (
        cost.seconds <= min(limits.seconds, worthwhile)
        and cost.text_megabytes <= limits.megabytes
        and table_cost(cost.rows + cost.kept_rows).megabytes <= MOST_TABLE_MB
    )
    if fits or sum(block.end - block.first for block in blocks) == 1:
        yield blocks
        return
    for part in _parts(blocks):
        yield from _split(part, limits, 2 * worthwhile)


def _parts(blocks: Blocks) -> Iterable[Blocks]:
    digests = [block.digest for block in blocks]
    if differing_bits := (min(digests) ^ max(digests)).bit_length():
        return _grouped(blocks, lambda block: block.digest >> (differing_bits - 1))
    if len(blocks) == 1:
        (block,) = blocks
        blocks = list(_round_blocks(block, most=block.end - block.first - 1))
    return [[block] for block in blocks]


def _round_blocks(block: Block, most: int) -> Iterator[Block]:
    """Cut a block into the largest round sizes, each of at most `most` realizations."""
    first = block.first
    while first < block.end:
        size = max(size for size in ROUND_SIZES if size <= min(most, block.end - first))
        yield block._replace(first=first, end=first + size)
        first += size


def _grouped(blocks: Blocks, key: Callable[[Block], Hashable]) -> Iterable[Blocks]:
    groups = defaultdict(list)
    for block in blocks:
        groups[key(block)].append(block)
    return groups.values()
