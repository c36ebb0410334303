"""The note on comparisons of h× that the lengths of the texts could explain.

h× keeps rising with the length of a text, so a difference in length can pass for a difference in flow.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from quoterlib.errors import list_names
from quoterlib.estimators.comparability import SETTLED_WORDS
from quoterlib.experiments.stored_studies import is_wanted
from quoterlib.pipeline.selection import Selection
from quoterlib.pipeline.sizes import Size
from quoterlib.plotting.charts import Chart

UNLIKE_RATIO = 2  # of the longest text to the shortest
WINDOWS_IN_A_TEXT = 10  # from here on, a windowed h× hardly depends on the length of the text
NAMED_POINTS = 3
NAMED_COMPARISONS = 2


class _Texts(NamedTuple):
    """Those of one sweep point."""

    place: str  # its study and its swept values
    shortest: int
    longest: int
    is_windowed: bool
    sweeps_schedule: bool


class _Shown(NamedTuple):
    """The h× that one figure, contrast or number shows."""

    studies: Sequence[str]
    where: Mapping[str, Any]


def length_note(selection: Selection, sizes: Mapping[str, Sequence[Size]]) -> str:
    """Empty if there is nothing to say. `sizes` has those of each study's families."""
    short: dict[str, _Texts] = {}
    unlike = []
    for shown in _shown_hx(selection):
        if not sizes.keys() >= set(shown.studies):
            continue
        points = list(_texts_of(shown, selection, sizes))
        short |= {each.place: each for each in points if each.shortest < SETTLED_WORDS}
        unlike.append(_unlike_lengths([each for each in points if not each.is_windowed]))
    unlike = list(dict.fromkeys(filter(None, unlike)))
    if len(unlike) > NAMED_COMPARISONS:
        unlike[NAMED_COMPARISONS:] = [f"So do those of {len(unlike) - NAMED_COMPARISONS} more comparison(s)."]
    findings = [*filter(None, [_short_texts(list(short.values()))]), *unlike]
    if not findings:
        return ""
    return " ".join(["h× depends on the length of the texts, which can pass for an effect.", *findings])


def _shown_hx(selection: Selection) -> Iterator[_Shown]:
    """The paper's own experiments are left out, since their lengths are not the user's to choose."""
    shown = [
        _Shown(each.experiment, each.where) for each in selection.contrasts.values() if each.measure == "hx"
    ]
    for figure in selection.figures.values():
        if isinstance(figure, Chart) and "hx" in figure.measured():
            shown.append(_Shown(figure.studies, figure.where))
    for number in selection.config.numbers.values():
        if number.experiment in selection.names and number.measure == "hx":
            shown.append(_Shown([number.source], number.where))
    return (each for each in shown if not set(each.studies) <= set(selection.unchanged))


def _texts_of(shown: _Shown, selection: Selection, sizes: Mapping[str, Sequence[Size]]) -> Iterator[_Texts]:
    """A dataset has none here. Its job tells of its short texts."""
    for name in shown.studies:
        study = selection.studies[name]
        for family, size in zip(study.families, sizes[name], strict=True):
            for index, words in zip(family, size.text_ranges, strict=False):
                point = study.points[index]
                window = point.settings.window
                if is_wanted(point.values | {"experiment": name}, shown.where):
                    yield _Texts(
                        place=name + point.where,
                        shortest=round(words.shortest),
                        longest=round(words.longest),
                        is_windowed=bool(window) and window * WINDOWS_IN_A_TEXT <= round(words.shortest),
                        sweeps_schedule=bool({"schedule.turns", "schedule.words"} & set(study.keys)),
                    )


def _short_texts(points: Sequence[_Texts]) -> str:
    if not points:
        return ""
    places = list_names([each.place for each in points], NAMED_POINTS)
    return (
        f"Texts have under {SETTLED_WORDS:,} words in {places}. "
        f"Raise `schedule.turns`, or set `schedule.words` to {SETTLED_WORDS} or more."
    )


def _unlike_lengths(points: Sequence[_Texts]) -> str:
    if not points:
        return ""
    low = min(points, key=lambda each: each.shortest)
    high = max(points, key=lambda each: each.longest)
    if high.longest < UNLIKE_RATIO * max(low.shortest, 1):
        return ""
    window = f"`window: {max(low.shortest // WINDOWS_IN_A_TEXT, 2)}`"
    if any(each.longest >= UNLIKE_RATIO * each.shortest for each in points):
        fix = f"Nodes write at different rates, so give them all an equal past with {window}."
    elif any(each.sweeps_schedule for each in points):
        fix = f"Compare points of one length, or give them all an equal past with {window}."
    else:
        fix = f"Stop them all with `schedule: {{words: {high.longest}}}` in place of `turns`."
    ends = f"{low.shortest:,} words in {low.place} to {high.longest:,} in {high.place}"
    if low.place == high.place:
        ends = f"{low.shortest:,} to {high.longest:,} words in {low.place}"
    return f"Texts run from about {ends}. {fix}"
