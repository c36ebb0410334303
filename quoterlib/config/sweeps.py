"""Expands a study's sweep into its points.

A sweep gives an axis of values for each of some dotted keys, such as `quoting.q`. A point is one combination
of those values. A key's section is its first part, here `quoting`.
"""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from operator import getitem
from typing import Annotated, Any, Generic, Self, TypeVar

import numpy as np
from pydantic import model_validator

from quoterlib.config.problems import ConfigError, validated
from quoterlib.config.settings import AboveZero, Number, Positive, Settings, canonical, with_numbers
from quoterlib.config.studies import StudySettings
from quoterlib.errors import suggest
from quoterlib.storage.cells import is_infinite, table_value, unlimited_as_none

Kind = TypeVar("Kind", bound=StudySettings, covariant=True)

# These set the shape of the tables, which all points share.
UNSWEPT = (
    "sweep",
    "points",
    "group_by",
    "measures",
    "recovery",
    "keep",
    "bins",
    "share_texts",
    "skip_impossible",
)


class Range(Settings):
    """Evenly spaced values, both ends included. Give either `step` or `count`."""

    start: Annotated[float, Number]
    """The first value."""
    stop: Annotated[float, Number]
    """The last value."""
    step: AboveZero | None = None
    """The distance between values."""
    count: Positive | None = None
    """The number of values."""
    log: bool = False
    """With `count`, space the values by a constant factor."""

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        if (self.step is None) == (self.count is None):
            raise ValueError("give either `step` or `count`")
        if self.stop < self.start:
            raise ValueError("`stop` must not be below `start`")
        if self.log and (self.count is None or self.start <= 0):
            raise ValueError("`log` needs a `count`, and a `start` above 0")
        return self

    def size(self) -> int:
        """The number of values, found without listing them."""
        if self.count:
            return self.count
        steps = (_decimal(self.stop) - _decimal(self.start)) / _decimal(self.step)
        return int(steps) + 1

    def values(self) -> list[float]:
        """The values in rising order, free of rounding noise. Whole numbers are integers."""
        if self.step:
            start = _decimal(self.start)
            step = _decimal(self.step)
            values = [float(start + index * step) for index in range(self.size())]
        else:
            space = np.geomspace if self.log else np.linspace
            spaced = space(self.start, self.stop, self.size())
            values = [float(f"{value:.12g}") for value in spaced]
        return [int(value) if value.is_integer() else value for value in values]


def _decimal(number: float | None) -> Decimal:
    """The number as it was written, so that three steps of 0.1 make exactly 0.3."""
    return Decimal(str(number))


Axis = Range | list[Any]  # the values of one swept key


@dataclass(frozen=True)
class Point(Generic[Kind]):
    """One combination of the swept values, and the study's full settings there."""

    values: dict[str, Any]  # of the swept keys, as they stand in the tables
    settings: Kind

    @cached_property
    def where(self) -> str:
        """Words that name this point in a message, such as " (at quoting.q = 0.5)". Empty with no sweep."""
        listed = ", ".join(f"{key} = {value}" for key, value in self.values.items())
        return f" (at {listed})" if listed else ""


def expand(model: type[Kind], raw: Any, path: str, most_points: float = math.inf) -> list[Point[Kind]]:
    """The points of a study, whose `raw` settings stand at `path` in the config.

    They are every combination of a listed point and the swept values, with the swept keys in alphabetical
    order and the last one changing fastest. A study with neither has one point.
    """
    given = raw if isinstance(raw, dict) else {}
    sweep = given.get("sweep") or {}
    listed = _listed_points(given.get("points") or [], f"{path}.points")
    if not isinstance(sweep, dict) or not (sweep or listed[0]):
        return [Point({}, _checked(model, raw, path))]
    axes = {str(key): _axis(sweep[key], f"{path}.sweep.{key}") for key in sorted(sweep, key=str)}
    section = "points" if listed[0] else "sweep"
    _check_count(axes, len(listed), most_points, f"{path}.{section}")
    for key in axes.keys() & listed[0].keys():
        raise ConfigError(f"{path}.sweep.{key}", "`points` gives this key too. Keep it in one of them.")
    paths = {
        key: f"{path}.{'sweep' if key in axes else 'points'}.{key}" for key in sorted([*listed[0], *axes])
    }
    for key, key_path in paths.items():
        _check_sweepable(model, key, key_path)
    base = _base_settings(model, raw, paths)
    points = list(_points(model, base, _combinations(listed, axes), paths, path))
    _check_distinct(points, f"{path}.{section}")
    return points


def full_settings(points: Sequence[Point[Any]], listed_keys: Sequence[str], path: str) -> dict[str, Any]:
    """A study's settings with every default filled in. A swept key stands only under `sweep` or `points`."""
    keys = list(points[0].values)
    swept_sections = {section_of(key) for key in keys}
    # By their JSON, to list each once.
    values: dict[str, dict[str, Any]] = {key: {} for key in keys if key not in listed_keys}
    listed = {}
    for point in points:
        dumped = point.settings.model_dump(mode="json", by_alias=True, include=swept_sections)
        own = {key: getitem(*_locate(dumped, key, path)) for key in keys}
        for key, known in values.items():
            known.setdefault(canonical(own[key]), own[key])
        if row := {key: own[key] for key in listed_keys}:
            listed[canonical(row)] = row

    settings: dict[str, Any] = points[0].settings.model_dump(mode="json", by_alias=True)
    for key in reversed(keys):  # a part of a section goes before the whole
        container, last_key = _locate(settings, key, path)
        if isinstance(container, dict):
            del container[last_key]
    sweep = {key: list(each.values()) for key, each in values.items()}
    return settings | {"sweep": sweep, "points": list(listed.values())}


def section_of(key: str) -> str:
    """The first part of a dotted key."""
    return key.partition(".")[0]


def with_text_keys(value: Any) -> Any:
    """A copy in which the keys of every mapping are strings."""
    if isinstance(value, dict):
        return {str(key): with_text_keys(each) for key, each in value.items()}
    if isinstance(value, list):
        return [with_text_keys(each) for each in value]
    return value


def _checked(model: type[Kind], raw: Any, path: str) -> Kind:
    """Return the validated settings, once those after each event are validated too."""
    settings = validated(model, raw, path)
    try:
        getattr(settings, "stages", None)
    except ConfigError as error:
        first, *others = [(f"{path}.{where}", why) for where, why in error.problems]
        raise ConfigError(*first, *others) from None
    return settings


def _listed_points(points: Any, path: str) -> list[dict[str, Any]]:
    """With none listed, there is one that sets nothing."""
    if not isinstance(points, list) or not all(point and isinstance(point, dict) for point in points):
        raise ConfigError(path, "should be a CSV file, or a list such as [{quoting.q: 0.2, length.mean: 5}].")
    for number, point in enumerate(points, start=1):
        if unlike := point.keys() ^ points[0].keys():
            raise ConfigError(
                path, f"only one of the points 1 and {number} has {min(unlike)}. Give it to all."
            )
    return with_text_keys(points) or [{}]


def _combinations(listed: list[dict[str, Any]], axes: dict[str, Axis]) -> Iterator[dict[str, Any]]:
    values = [axis.values() if isinstance(axis, Range) else with_text_keys(axis) for axis in axes.values()]
    for point, *swept in itertools.product(listed, *values):
        yield dict(sorted((point | dict(zip(axes, swept, strict=True))).items()))


def _axis(values: Any, path: str) -> Axis:
    if isinstance(values, dict):
        return validated(Range, values, path)
    if not isinstance(values, list) or not values:
        raise ConfigError(path, f"should be a list of values or {{start, stop, step}}, not {values!r}.")
    return values


def _check_count(axes: dict[str, Axis], listed: int, most_points: float, path: str) -> None:
    sizes = [axis.size() if isinstance(axis, Range) else len(axis) for axis in axes.values()]
    count = listed * math.prod(sizes)
    if count > most_points:
        raise ConfigError(
            path,
            f"{count:,} sweep points are past the limit of {most_points:,}. To raise it, "
            "set limits.sweep_points.",
        )


def _check_sweepable(model: type[StudySettings], key: str, path: str) -> None:
    section = section_of(key)
    if section in UNSWEPT:
        raise ConfigError(path, "this sets the tables' columns, so it cannot be swept.")
    if section == "depends_on":
        raise ConfigError(path, "this cannot be swept. List the files of all points in it.")
    if section not in model.model_fields:
        raise ConfigError(path, f"no such setting. {suggest(section, model.model_fields)}")


def _check_distinct(points: list[Point[Kind]], path: str) -> None:
    """Raise if two points would look the same in the tables, or one has inf where the other has null."""
    rows = {tuple(table_value(unlimited_as_none(cell)) for cell in point.values.values()) for point in points}
    if len(rows) < len(points):
        cause = "a value is listed twice, or two are alike in the tables' 12 digits. List each once."
        raise ConfigError(path, cause)


def _base_settings(model: type[StudySettings], raw: dict[str, Any], keys: Iterable[str]) -> dict[str, Any]:
    """The raw settings that each point's values are written into.

    A swept section that the study leaves out starts as its default, so `length.mean` needs no `length`.
    """
    base = {key: value for key, value in raw.items() if key not in ("sweep", "points")}
    for key in keys:
        section = section_of(key)
        default = model.model_fields[section].default
        # The default schedule has its own `turns`, and a schedule may have only one way to stop.
        is_stopping_rule = key in ("schedule.turns", "schedule.words")
        if section not in base and isinstance(default, Settings) and not is_stopping_rule:
            base[section] = default.plain()
    return base


def _points(
    model: type[Kind],
    base: dict[str, Any],
    combinations: Iterable[dict[str, Any]],
    paths: dict[str, str],
    path: str,
) -> Iterator[Point[Kind]]:
    """Write each combination of values into the base settings, and validate it. `paths` has each key's."""
    sections = {section_of(key) for key in paths}
    base = with_text_keys(base)
    for index, swept in enumerate(combinations):
        settings = _settings_at(model, base, swept, paths, path)
        if index == 0:
            # The other points share what no sweep changes, which then needs no checking.
            base |= {name: value for name, value in settings if name not in sections}
        yield Point(_swept_cells(settings, swept, sections, path), settings)


def _settings_at(
    model: type[Kind], base: dict[str, Any], swept: dict[str, Any], paths: dict[str, str], path: str
) -> Kind:
    """The validated settings of the point with these swept values."""
    raw = dict(base)
    for key, value in swept.items():
        container, last_key = _locate(raw, key, paths[key])
        container[last_key] = value
    try:
        return _checked(model, raw, path)
    except ConfigError as error:
        first, *others = [(_blame_sweep(where, path, paths), why) for where, why in error.problems]
        raise ConfigError(*first, *others) from None


def _blame_sweep(where: str, path: str, paths: dict[str, str]) -> str:
    """The path of a problem, moved under `sweep` or `points` if it is a swept key or lies inside one."""
    inner = where.removeprefix(f"{path}.")
    for key, key_path in paths.items():
        if inner == key or inner.startswith(f"{key}."):
            return key_path + inner.removeprefix(key)
    return where


def _swept_cells(
    settings: StudySettings, swept: dict[str, Any], sections: set[str], path: str
) -> dict[str, Any]:
    """Each swept key's cell in the tables. It is read back from the settings, so "1e3" stands as 1000."""
    dumped = settings.model_dump(mode="json", by_alias=True, include=sections)
    cells = {}
    for key, given in swept.items():
        container, last_key = _locate(dumped, key, path)
        value = container[last_key]
        if section_of(key) == "events":  # which keep their values as they were written
            value = with_numbers(value)
        if value is None and is_infinite(given):
            cells[key] = "inf"  # the settings hold an infinite limit as no limit
        else:
            cells[key] = _cell(value)
    return cells


def _locate(tree: Any, dotted: str, path: str) -> tuple[Any, Any]:
    """The container and the key or index that a dotted name stands for, in nested dicts and lists.

    Containers on the way are replaced by copies, so a write reaches nothing that other points share.
    """
    key: Any
    if isinstance(tree, dict):
        if dotted in tree or "." not in dotted:
            return tree, dotted
        # A node's own name may hold dots, so take the longest start that is a key, or else the first part.
        key = dotted
        while "." in key and key not in tree:
            key = key.rpartition(".")[0]
        rest = dotted[len(key) + 1 :]
        inner = tree.get(key, {})
    else:
        head, _, rest = dotted.partition(".")
        if not isinstance(tree, list) or not head.isdigit() or int(head) >= len(tree):
            raise ConfigError(path, f"no such setting: {tree!r} has no part '{head}'.")
        key = int(head)
        if not rest:
            return tree, key
        inner = tree[key]
    if isinstance(inner, dict | list):
        inner = inner.copy()
    tree[key] = inner
    return _locate(inner, rest, path)


def _cell(value: Any) -> Any:
    """A swept value as one cell of a table."""
    if isinstance(value, dict):
        return _mapping_cell(value)
    if isinstance(value, list):
        items = ", ".join(str(_cell(item)) for item in value)
        return f"[{items}]"
    if value is None or isinstance(value, bool) or value in (math.inf, -math.inf):
        return str(value).lower()
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return value


def _mapping_cell(mapping: dict[str, Any]) -> Any:
    """A mapping written like a call of its kind, such as poisson(mean=3)."""
    arguments = []
    for key, value in sorted(mapping.items()):
        if key != "kind" and value is not None and not ("round" in mapping and value == {}):
            arguments.append(f"{key}={_cell(value)}")
    if not arguments:
        return mapping.get("kind", "()")
    kind = mapping.get("kind", "")
    return f"{kind}({', '.join(arguments)})"
