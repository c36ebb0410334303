"""The colour and the symbol of each series of a chart. A score has the same ones in every figure."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from quoterlib.measures.catalogue import MEASURES
from quoterlib.plotting.style import PALETTE, colours, has_usual_colours, marker
from quoterlib.seeds import derive_seed

_MAIN_SCORES = ["hx", "hx_centred", "net_flow", "transfer", "fitted_q", "quotes", "z"]
SCORES = list(dict.fromkeys(_MAIN_SCORES + [name for name, each in MEASURES.items() if each.link_sign]))
# After the palette come a colour for hx_gain, ten for the variants of net flow, and five for users' scores.
SCORE_COLOURS = (
    *PALETTE,
    "#B8860B",
    *("#332288", "#88CCEE", "#44AA99", "#117733", "#999933"),
    *("#DDCC77", "#CC6677", "#882255", "#AA4499", "#777777"),
    *("#8C564B", "#7B68EE", "#E7298A", "#66A61E", "#005A5A"),
)


class Look(NamedTuple):
    colour: Any
    marker: str


def series_looks(columns: Sequence[str], series: Sequence[tuple[Any, ...]]) -> list[Look]:
    """`series` has each one's values of the columns. They take the style's colours in turn, but for scores.

    Beside another column, a score keeps its colour, and the symbols tell the other's values apart.
    """
    place_of_score = _places_of_scores(columns, series)
    if not place_of_score:
        return [Look(colour, marker(index)) for index, colour in enumerate(colours(len(series)))]
    column = columns.index("score")
    others = [values[:column] + values[column + 1 :] for values in series]
    distinct_others = list(dict.fromkeys(others))
    looks = []
    for values, other in zip(series, others, strict=True):
        place = place_of_score[values[column]]
        symbol = distinct_others.index(other) if other else place
        looks.append(Look(SCORE_COLOURS[place], marker(symbol)))
    return looks


def crossed_looks(series: Sequence[tuple[Any, ...]]) -> list[Look]:
    """Each series has two values. The first gives its colour, and the second its symbol."""
    firsts, seconds = (list(dict.fromkeys(values)) for values in zip(*series, strict=True))
    palette = colours(len(firsts))
    return [Look(palette[firsts.index(first)], marker(seconds.index(second))) for first, second in series]


def _places_of_scores(columns: Sequence[str], series: Sequence[tuple[Any, ...]]) -> dict[str, int]:
    """Each score's place among SCORE_COLOURS. Empty if the series are not scores, or cannot have those."""
    if "score" not in columns or not has_usual_colours():
        return {}
    scores = {values[columns.index("score")] for values in series}
    places = {score: SCORES.index(score) for score in scores if score in SCORES}
    spare = list(range(len(SCORES), len(SCORE_COLOURS)))
    own_scores = sorted(scores - set(SCORES))
    if len(own_scores) > len(spare):
        return {}
    for score in own_scores:  # each goes by its name, and moves on only if that colour is taken
        start = derive_seed(score) % len(spare)
        in_order = spare[start:] + spare[:start]
        places[score] = next(place for place in in_order if place not in places.values())
    return places
