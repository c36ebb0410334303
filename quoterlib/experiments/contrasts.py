"""Contrasts: each condition's difference from a baseline, with realizations as the unit.

A condition is one group of pairs at one sweep point. Two conditions come from the same realizations if their
points have the same seed, as they do for groupings, shared texts and a sweep of `window`. Those are compared
realization by realization, by the paired test. All others are independent samples, and get Welch's test.
Shares whose values are all 0 or 1 get exact tests instead.

pandas is imported only where tables are read, since the plan makes each contrast's design.
"""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from quoterlib.config.write_up_keys import Contrast
from quoterlib.errors import InputError, list_names, warn
from quoterlib.estimators.adjustment import adjusted
from quoterlib.experiments.derived_quantities import derived_value
from quoterlib.experiments.shares import may_be_share
from quoterlib.experiments.stored_studies import StoredStudy, check_where, is_wanted
from quoterlib.experiments.study import Study
from quoterlib.inference.intervals import (
    Difference,
    exact_difference,
    paired_difference,
    unpaired_difference,
)
from quoterlib.measures.groupings import bins_of
from quoterlib.measures.outputs import OUTPUTS
from quoterlib.storage.cells import is_among, table_value

if TYPE_CHECKING:
    import pandas as pd


class Condition(NamedTuple):
    keys: dict[str, Any]  # its value in each key column that its experiment has
    experiment: str
    point: int
    seed: str  # of its point's realizations
    values: "pd.Series | None" = None  # of the measure, by realization, once they are read


class Comparison(NamedTuple):
    case: Condition
    baseline: Condition


@dataclass
class Design:
    """What a contrast compares, as far as the config tells. It is plain data, for the job."""

    between: str
    baseline: Any
    measure: str
    table: str
    where: dict[str, Any]
    columns: list[str]  # the key columns of its table
    points: list[Condition]  # one for each sweep point that `where` keeps, not yet split into groups

    @classmethod
    def of(cls, contrast: Contrast, studies: Sequence[Study]) -> "Design":
        by_degree = contrast.between == "experiment" and _sweep_different_topologies(studies)
        points = [point for study in studies for point in _points_of(study, len(studies) > 1, by_degree)]
        swept = [column for point in points for column in point.keys]
        grouped = [column for study in studies for column in _groups_of(study, contrast.table)]
        kept = [point for point in points if is_wanted(point.keys, contrast.where)]
        return cls(
            between=contrast.between,
            baseline=_baseline_of(contrast, kept, studies),
            measure=contrast.measure,
            table=contrast.table,
            where=contrast.where,
            columns=list(dict.fromkeys(swept + grouped)),
            points=kept,
        )

    @classmethod
    def of_json(cls, plain: str) -> "Design":
        fields = json.loads(plain)
        fields["points"] = [Condition(*point) for point in fields["points"]]
        return cls(**fields)

    def plain(self) -> dict[str, Any]:
        return asdict(self)

    def comparisons(self, conditions: Sequence[Condition]) -> list[Comparison]:
        """Each condition, with the baseline that agrees with it in every other column that both have."""
        baselines: list[Condition] = []
        cases: list[Condition] = []
        for condition in conditions:
            is_baseline = is_among(self.between, condition.keys[self.between], [self.baseline])
            (baselines if is_baseline else cases).append(condition)

        found: list[Comparison] = []
        for experiment in dict.fromkeys(case.experiment for case in cases):
            own_cases = [case for case in cases if case.experiment == experiment]
            candidates = [each for each in baselines if self._may_compare(experiment, each)]
            found += self._matched(own_cases, candidates)
        if not found:
            present = list(dict.fromkeys(each.keys[self.between] for each in conditions))
            advice = "Check `baseline` and `where`."
            if "mean_degree" in self.columns:
                advice += " These networks are matched by their mean degree."
            elif self.between in ("edge", "distance"):
                advice += " To measure more than the edges, set `pairs: all`."
            raise InputError(
                f"No row can be compared with one that has {self.between} = {self.baseline}. "
                f"The rows have {self.between} = {list_names(present)}. {advice}"
            )
        return found

    def _may_compare(self, experiment: str, baseline: Condition) -> bool:
        return self.between == "experiment" or baseline.experiment == experiment

    def _matched(self, cases: list[Condition], baselines: list[Condition]) -> Iterator[Comparison]:
        """The cases are all of one experiment, and so are the baselines."""
        if not baselines:
            return
        shared = [
            column for column in cases[0].keys if column in baselines[0].keys and column != self.between
        ]

        def shared_values(condition: Condition) -> tuple[Any, ...]:
            return tuple(condition.keys[column] for column in shared)

        baseline_with: dict[tuple[Any, ...], Condition] = {}
        for baseline in baselines:
            other = baseline_with.setdefault(shared_values(baseline), baseline)
            if other is not baseline:
                column = next(name for name, value in baseline.keys.items() if value != other.keys[name])
                raise InputError(f"The baseline has several values of '{column}'. Choose one with `where`.")
        for case in cases:
            if shared_values(case) in baseline_with:
                yield Comparison(case, baseline_with[shared_values(case)])


def _sweep_different_topologies(studies: Sequence[Study]) -> bool:
    """Whether each has a key of its own. Then only the mean degree says which points belong together."""
    swept = [{key for key in study.keys if key.startswith("topology")} for study in studies]
    common = set.intersection(*swept)
    return all(keys - common for keys in swept)


def _points_of(study: Study, is_one_of_several: bool, by_degree: bool) -> Iterator[Condition]:
    for index, point in enumerate(study.points):
        keys = {"experiment": study.name} if is_one_of_several else {}
        keys |= point.values
        if by_degree:
            keys["mean_degree"] = table_value(derived_value("mean_degree", point.settings))
        yield Condition(keys, study.name, point=index, seed=str(study.family_seed(point.settings)))


def _groups_of(study: Study, table: str) -> Mapping[str, list[Any]]:
    return OUTPUTS[table].groups(study.settings)


def _baseline_of(contrast: Contrast, points: Sequence[Condition], studies: Sequence[Study]) -> Any:
    """As the tables write it. By default it is the first value that the config lists, or else None."""
    between = contrast.between
    listed = [point.keys[between] for point in points if between in point.keys]
    listed += _groups_of(studies[0], contrast.table).get(between, [])
    wanted = {between: contrast.baseline} if contrast.names_its_baseline else contrast.where
    return next((value for value in listed if is_wanted({between: value}, wanted)), contrast.baseline)


def contrast_table(design: Design, studies: Mapping[str, StoredStudy]) -> "pd.DataFrame":
    """A row for each comparison. p is adjusted over all the rows."""
    import pandas as pd

    conditions = [each for study in studies.values() for each in _conditions_in(study, design)]
    conditions = _wanted(conditions, design.where)
    comparisons = design.comparisons(conditions)
    table = pd.DataFrame([each.case.keys for each in comparisons], columns=design.columns, dtype=object)
    table[list(Difference._fields)] = [_difference(each, design.measure) for each in comparisons]
    table["p_adjusted"] = adjusted(table["p"].to_numpy())
    table["paired"] = [str(_is_paired(each)).lower() for each in comparisons]
    _warn_of_gaps(design, conditions, comparisons, untested=int(table["low"].isna().sum()))
    return table


def _conditions_in(study: StoredStudy, design: Design) -> Iterator[Condition]:
    points = {each.point: each for each in design.points if each.experiment == study.name}
    groups = list(_groups_of(study.study, design.table))
    rows = study.table(OUTPUTS[design.table].realizations_file)
    rows = rows[rows["point"].isin(points)].dropna(subset=design.measure)
    rows[groups] = rows[groups].astype(object).fillna("")  # pairs with no overlap, say, are a group too
    for (point, *group_values), own_rows in rows.groupby(["point", *groups], sort=False):
        keys = points[point].keys | dict(zip(groups, group_values, strict=True))
        values = own_rows.set_index("realization")[design.measure].astype(float)
        yield points[point]._replace(keys=keys, values=values)


def _wanted(conditions: Sequence[Condition], where: Mapping[str, Any]) -> list[Condition]:
    """A value that no row has is an error if it leaves no row. Random networks may lack some of a list."""
    wanted = [each for each in conditions if is_wanted(each.keys, where)]
    present = {column: [each.keys[column] for each in conditions if column in each.keys] for column in where}
    try:
        check_where("where", where, present)
    except InputError as error:
        if not wanted:
            raise
        warn(str(error))
    return wanted


def _is_paired(comparison: Comparison) -> bool:
    return comparison.case.seed == comparison.baseline.seed


def _samples(comparison: Comparison) -> "tuple[pd.Series, pd.Series]":
    """The values that the test uses. A paired test can use only the realizations that have both."""
    case, baseline = comparison
    assert case.values is not None
    assert baseline.values is not None
    if _is_paired(comparison):
        values, baseline_values = case.values.align(baseline.values, join="inner")
        return values, baseline_values
    return case.values, baseline.values


def _difference(comparison: Comparison, measure: str) -> Difference:
    values, baseline_values = _samples(comparison)
    if values.empty:
        return Difference(math.nan)
    is_shared_history = "period" in comparison.case.keys and _is_paired(comparison)
    if is_shared_history and len(values) > 1 and measure != "detected" and values.equals(baseline_values):
        return Difference(0, low=0, high=0)
    if may_be_share(measure) and {*values, *baseline_values} <= {0, 1}:
        return exact_difference(values.to_numpy(), baseline_values.to_numpy(), _is_paired(comparison))
    test = paired_difference if _is_paired(comparison) else unpaired_difference
    return test(values.to_numpy(), baseline_values.to_numpy())


def _warn_of_gaps(
    design: Design, conditions: Sequence[Condition], comparisons: Sequence[Comparison], untested: int
) -> None:
    compared = {id(condition) for comparison in comparisons for condition in comparison}
    if alone := [each.keys for each in conditions if id(each) not in compared]:
        places = [" and ".join(f"{name} = {value}" for name, value in keys.items()) for keys in alone]
        warn(f"These have nothing to be compared with, and are left out: {list_names(places, 3)}.")
    if partial := sum(map(_leaves_out_realizations, comparisons)):
        warn(
            f"In {partial:,} row(s), some realizations have only one of the two conditions. The paired test "
            "leaves those out, so the difference is not that of the summary's means."
        )
    if untested:
        warn(
            f"{untested:,} row(s) have no interval and no p, since they have fewer than two realizations, or "
            f"{design.measure} does not vary between them."
        )


def _leaves_out_realizations(comparison: Comparison) -> bool:
    used = sum(map(len, _samples(comparison)))
    return used < sum(len(each.values) for each in comparison if each.values is not None)


def describe_contrast(design: Design, studies: Mapping[str, StoredStudy]) -> dict[str, Any]:
    """The contents of contrast.json."""
    bins: dict[str, list[Any]] = {}
    for stored in studies.values():
        for name in stored.study.settings.group_by:
            for point in stored.study.points:
                used = bins_of(name, point.settings)
                if used and used not in bins.setdefault(name, []):
                    bins[name].append(used)
    record = design.plain()
    del record["points"]
    if events := [each for stored in studies.values() for each in stored.study.events(design.between)]:
        record["events"] = events
    return record | {"experiment": list(studies), "bins": bins}
