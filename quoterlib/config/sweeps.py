"""Expands a study's sweep into its points."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Annotated, Any, Generic, Self, TypeVar

import numpy as np
from pydantic import model_validator

from quoterlib.config.problems import ConfigError, validated
from quoterlib.config.settings import AboveZero, Number, Positive, Settings
from quoterlib.config.studies import StudySettings
from quoterlib.errors import suggest
from quoterlib.storage.cells import is_infinite, table_value

Kind = TypeVar("Kind", bound=StudySettings, covariant=True)

# These set the shape of the tables, which all points share.
UNSWEPT = ("sweep", "group_by", "measures", "recovery", "keep", "bins", "share_texts", "skip_impossible")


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
        return (
            self.count
            or int((Decimal(str(self.stop)) - Decimal(str(self.start))) / Decimal(str(self.step))) + 1
        )

    def values(self) -> list[float]:
        if self.step:
            values = [
                float(Decimal(str(self.start)) + k * Decimal(str(self.step))) for k in range(self.size())
            ]
        else:
            spaced = (np.geomspace if self.log else np.linspace)(self.start, self.stop, self.size())
            values = [float(f"{value:.12g}") for value in spaced]
        return [int(value) if value.is_integer() else value for value in values]


@dataclass(frozen=True)
class Point(Generic[Kind]):
    values: dict[str, Any]  # of the swept keys, as they stand in the tables
    settings: Kind

    @cached_property
    def where(self) -> str:
        listed = ", ".join(f"{key} = {value}" for key, value in self.values.items())
        return f" (at {listed})" if listed else ""


def expand(model: type[Kind], raw: Any, path: str, most_points: float = math.inf) -> list[Point[Kind]]:
    """Every combination of the swept values, with the keys in alphabetical order and the last one fastest."""
    sweep = raw.get("sweep") if isinstance(raw, dict) else None
    if not sweep or not isinstance(sweep, dict):
        return [Point({}, validated(model, raw, path))]
    axes = {str(key): _axis(sweep[key], f"{path}.sweep.{key}") for key in sorted(sweep, key=str)}
    count = math.prod(axis.size() if isinstance(axis, Range) else len(axis) for axis in axes.values())
    if count > most_points:
        raise ConfigError(
            f"{path}.sweep",
            f"{count:,} sweep points are past the limit of {most_points:,}. To raise it, "
            "set limits.sweep_points.",
        )
    base = {key: value for key, value in raw.items() if key != "sweep"}
    for key in axes:
        section = key.partition(".")[0]
        if section in UNSWEPT:
            raise ConfigError(f"{path}.sweep.{key}", "this sets the tables' columns, so it cannot be swept.")
        if section == "depends_on":
            raise ConfigError(
                f"{path}.sweep.{key}", "this cannot be swept. List the files of all points in it."
            )
        if section not in model.model_fields:
            raise ConfigError(
                f"{path}.sweep.{key}", f"no such setting. {suggest(section, model.model_fields)}"
            )
        default = model.model_fields[section].default
        if section not in base and isinstance(default, Settings) and not key.endswith(("turns", "words")):
            base[section] = default.plain()
    points = list(_points(model, base, axes, path))
    cells = {tuple(map(table_value, point.values.values())) for point in points}
    if len(cells) < len(points):
        cause = "a value is listed twice, or two are alike in the tables' 12 digits. List each once."
        raise ConfigError(f"{path}.sweep", cause)
    return points


def _axis(values: Any, path: str) -> Range | list[Any]:
    if isinstance(values, dict):
        return validated(Range, values, path)
    if not isinstance(values, list) or not values:
        raise ConfigError(path, f"should be a list of values or {{start, stop, step}}, not {values!r}.")
    return values


def _points(
    model: type[Kind], base: dict[str, Any], axes: dict[str, Range | list[Any]], path: str
) -> Iterator[Point[Kind]]:
    listed = [each.values() if isinstance(each, Range) else with_text_keys(each) for each in axes.values()]
    sections, base = {key.partition(".")[0] for key in axes}, with_text_keys(base)
    for index, values in enumerate(itertools.product(*listed)):
        raw = dict(base)
        for key, value in zip(axes, values, strict=True):
            holder, last = _locate(raw, key, f"{path}.sweep.{key}")
            holder[last] = value
        try:
            settings = validated(model, raw, path)
        except ConfigError as error:
            problems = [(_blame_sweep(where, path, list(axes)), why) for where, why in error.problems]
            raise ConfigError(*problems[0], *problems[1:]) from None
        if not index:  # the other points share what no sweep changes, which then needs no checking
            base |= {name: each for name, each in settings if name not in sections}
        typed = settings.model_dump(mode="json", by_alias=True, include=sections)
        cells = {}
        for key, given in zip(axes, values, strict=True):
            holder, last = _locate(typed, key, path)
            # The settings hold an infinite limit as no limit.
            cells[key] = "inf" if holder[last] is None and is_infinite(given) else _cell(holder[last])
        yield Point(cells, settings)


def with_text_keys(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): with_text_keys(each) for key, each in value.items()}
    return [with_text_keys(each) for each in value] if isinstance(value, list) else value


def _blame_sweep(where: str, path: str, keys: list[str]) -> str:
    inner = where.removeprefix(f"{path}.")
    swept = [key for key in keys if inner == key or inner.startswith(f"{key}.")]
    return f"{path}.sweep.{inner}" if swept else where


def _locate(tree: Any, dotted: str, path: str) -> tuple[Any, Any]:
    """The container and key that a dotted name stands for. A node's own name may hold dots.

    Containers on the way are replaced by copies, so a write reaches nothing that other points share.
    """
    key: Any
    if isinstance(tree, dict):
        if dotted in tree or "." not in dotted:
            return tree, dotted
        key = dotted
        while "." in key and key not in tree:
            key = key.rpartition(".")[0]
        inner, rest = tree.get(key, {}), dotted[len(key) + 1 :]
    else:
        head, _, rest = dotted.partition(".")
        if not isinstance(tree, list) or not head.isdigit() or int(head) >= len(tree):
            raise ConfigError(path, f"no such setting: {tree!r} has no part '{head}'.")
        key, inner = int(head), tree[int(head)]
        if not rest:
            return tree, key
    tree[key] = inner.copy() if isinstance(inner, dict | list) else inner
    return _locate(tree[key], rest, path)


def _cell(value: Any) -> Any:
    """A swept value as one cell of a table."""
    if isinstance(value, dict):
        parts = ", ".join(
            f"{key}={_cell(each)}"
            for key, each in sorted(value.items())
            if key != "kind" and each is not None
        )
        return f"{value.get('kind', '')}({parts})" if parts else value.get("kind", "()")
    if isinstance(value, list):
        return f"[{', '.join(str(_cell(each)) for each in value)}]"
    if value is None or isinstance(value, bool) or value in (math.inf, -math.inf):
        return str(value).lower()
    return int(value) if isinstance(value, float) and value.is_integer() else value
