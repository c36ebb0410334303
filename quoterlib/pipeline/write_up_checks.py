"""Checks a contrast or a named number against the rows that the tables will have, before any job starts.

A column's *levels* are the values that it will take. Their list is empty where only the run can tell.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from quoterlib.config.problems import ConfigError
from quoterlib.config.studies import Dataset
from quoterlib.config.write_up_keys import Contrast, NamedNumber
from quoterlib.errors import InputError, suggest
from quoterlib.experiments.contrasts import Condition, Design
from quoterlib.experiments.pair_tables import choose_pairs, groups_of_pairs
from quoterlib.experiments.populations import Population
from quoterlib.experiments.stored_studies import is_wanted, wanted_values
from quoterlib.experiments.study import Study
from quoterlib.measures.groupings import GROUPINGS, bin_range, binned, bins_of
from quoterlib.measures.outputs import OUTPUTS
from quoterlib.model.network import Network
from quoterlib.pipeline.word_counts import word_counts
from quoterlib.plotting.chart_columns import column_values
from quoterlib.storage.cells import is_among, is_infinite, table_value

Levels = dict[str, list[Any]]
UNKNOWN = ["one value", "another"]  # stand for the levels of a grouping that are not yet known
OF_EVERY_EDGE = {"edge": "edge", "distance": "1"}


class CheckedDesign(NamedTuple):
    design: Design
    cases: list[Condition]  # at least one for each sweep point that will have a row
    levels: Levels  # of its experiments' columns


def checked_design(path: str, contrast: Contrast, studies: Sequence[Study]) -> CheckedDesign:
    """Raises ConfigError for a mistake."""
    _check_studies(path, contrast, studies)
    design = Design.of(contrast, studies)
    own_levels = {study.name: _levels_of(study, contrast.table) for study in studies}
    all_points = Design.of(contrast.model_copy(update={"where": {}}), studies).points
    levels = _joined(design.columns, [*own_levels.values(), *map(_as_levels, all_points)])

    _check_between(path, contrast, own_levels)
    _check_where(path, contrast.where, levels)
    between = contrast.between
    if not contrast.names_its_baseline and not column_values(studies[0], contrast.table).get(between, [0]):
        raise ConfigError(f"{path}.baseline", f"this key is required, since the config lists no {between}.")
    _check_value(f"{path}.baseline", between, design.baseline, _kept(levels, contrast.where)[between])
    for study in studies:
        _check_bins(f"{path}.baseline", {between: design.baseline}, study)
        _check_bins(f"{path}.where", contrast.where, study)
    _check_realizations(path, design, studies)

    by_name = {study.name: study for study in studies}
    in_all = set.intersection(*map(set, own_levels.values()))
    conditions = []
    for point in design.points:
        at_point = _levels_of(by_name[point.experiment], contrast.table, [point.point])
        conditions += _samples(point, design, at_point, in_all)
    try:
        cases = [comparison.case for comparison in design.comparisons(conditions)]
    except InputError as error:
        raise ConfigError(f"{path}.where", error) from None
    if not cases:
        cause = f"no other value of {between} agrees with the baseline in the other columns."
        if "mean_degree" in design.columns:
            cause += " These networks are matched by their mean degree."
        elif between in ("edge", "distance"):
            cause += " To measure more than the edges, set `pairs: all`."
        raise ConfigError(f"{path}.between", cause)
    return CheckedDesign(design, cases, levels)


def check_contrast_number(path: str, number: NamedNumber, checked: CheckedDesign) -> None:
    design, cases, levels = checked
    _check_where(path, number.where, _levels_of_cases(design, cases, levels))
    # A key that only some of the experiments sweep has an empty cell in the others' rows.
    swept = {column: "" for point in design.points for column in point.keys}
    where = {column: value for column, value in number.where.items() if column in swept}
    chosen = [case for case in cases if is_wanted(swept | case.keys, where)]
    if not chosen:
        raise ConfigError(f"{path}.where", "the contrast has no row with all of these values.")
    _check_one_row(path, number, _levels_of_cases(design, chosen, levels))


def _check_one_row(path: str, number: NamedNumber, levels: Levels) -> None:
    """Raise unless `where` picks one row of a table with these levels."""
    _check_where(path, number.where, levels)
    for column, values in levels.items():
        if column not in number.where and len(values) != 1:
            example = f", as in {{{column}: {values[0]}}}" if values else ""
            raise ConfigError(f"{path}.where", f"'{column}' varies. Give its value here{example}.")


def check_study_number(path: str, number: NamedNumber, study: Study) -> None:
    _check_measure(path, number, study)
    _check_where(path, number.where, _levels_of(study, number.table))
    _check_bins(f"{path}.where", number.where, study)
    points = [index for index, point in enumerate(study.points) if is_wanted(point.values, number.where)]
    if not points:
        raise ConfigError(f"{path}.where", "`skip_impossible` leaves out the point with these values.")
    _check_one_row(path, number, _levels_of(study, number.table, points))


def _check_studies(path: str, contrast: Contrast, studies: Sequence[Study]) -> None:
    if len(set(contrast.experiment)) < len(studies):
        raise ConfigError(f"{path}.experiment", "each entry may appear only once.")
    for study in studies:
        if isinstance(study.settings, Dataset):
            cause = f"a contrast compares realizations, and {study.path} is only one. Name an experiment."
            raise ConfigError(f"{path}.experiment", cause)
        _check_measure(path, contrast, study)


def _check_measure(path: str, keys: Contrast | NamedNumber, study: Study) -> None:
    output = OUTPUTS[keys.table]
    if output not in study.outputs:
        raise ConfigError(f"{path}.table", f"{study.path} would need {output.asked_by}.")
    assert output.metrics
    measures = output.metrics(study.settings)
    if keys.measure not in measures:
        cause = f"{study.path} does not measure '{keys.measure}'. {suggest(keys.measure, measures)}"
        raise ConfigError(f"{path}.measure", cause)


def _check_between(path: str, contrast: Contrast, own_levels: Mapping[str, Levels]) -> None:
    between = contrast.between
    if between == "experiment":
        if len(own_levels) < 2:
            raise ConfigError(f"{path}.experiment", "to compare experiments, list two or more.")
        return
    for name, levels in own_levels.items():
        if between not in levels:
            cause = f"experiments.{name} has no swept key or grouping '{between}'. {suggest(between, levels)}"
            raise ConfigError(f"{path}.between", cause)
    if between == "realizations":
        raise ConfigError(f"{path}.between", "these points hold the same realizations. Choose another key.")


def _check_where(path: str, where: Mapping[str, Any], levels: Levels) -> None:
    for column, wanted in where.items():
        if column not in levels:
            raise ConfigError(f"{path}.where", f"there is no column '{column}'. {suggest(column, levels)}")
        if wanted == []:
            raise ConfigError(f"{path}.where.{column}", "give at least one value.")
        for value in wanted_values(wanted):
            _check_value(f"{path}.where.{column}", column, value, levels[column])


def _check_value(path: str, column: str, value: Any, known: list[Any]) -> None:
    if known and not is_among(column, value, known):
        raise ConfigError(path, f"no row has {column} = {value}. {suggest(value, known)}")
    is_number = is_infinite(value) or not isinstance(table_value(value), str)
    if column in GROUPINGS and GROUPINGS[column].is_numeric and not is_number and not known:
        raise ConfigError(path, f"{column} is a number, and not '{value}'.")


def _check_bins(path: str, where: Mapping[str, Any], study: Study) -> None:
    """A table names a bin after its middle, so no row has any other value."""
    for column in set(where) & set(study.settings.group_by):
        bins = bins_of(column, study.settings)
        for value in map(table_value, wanted_values(where[column])):
            if bins and not isinstance(value, str) and bin_range(column, value, bins) is None:
                middle = binned(np.array([float(value)]), bins)[0] or "none"
                raise ConfigError(
                    path, f"a bin is named after its middle, which for {column} = {value} is {middle}."
                )


def _check_realizations(path: str, design: Design, studies: Sequence[Study]) -> None:
    by_name = {study.name: study for study in studies}
    for point in design.points:
        study = by_name[point.experiment]
        if study.realizations([point.point]) < 2:
            cause = (
                f"a test needs two or more realizations, and {study.path} has one. Raise its `realizations`."
            )
            raise ConfigError(f"{path}.experiment", cause)


def _samples(point: Condition, design: Design, levels: Levels, in_all: set[str]) -> list[Condition]:
    """Enough of a point's conditions to show whether each case will have one baseline.

    A grouping is left out if all the experiments have it, since it then only repeats the same question.
    """
    conditions = [point]
    for column, known in levels.items():
        if column in point.keys or (column in in_all and column != design.between):
            continue
        values = _kept(levels, design.where)[column] or ([] if known else UNKNOWN)
        if column == design.between:
            others = [value for value in values if not is_among(column, value, [design.baseline])]
            has_baseline = not known or len(others) < len(values)
            values = [design.baseline, *others] if has_baseline else others
        conditions = [
            each._replace(keys=each.keys | {column: value}) for each in conditions for value in values[:2]
        ]
    return conditions


def _levels_of_cases(design: Design, cases: Sequence[Condition], levels: Levels) -> Levels:
    """Of the contrast's own table, which has no row for a baseline."""
    swept = {column for point in design.points for column in point.keys}
    of_cases = _joined(design.columns, list(map(_as_levels, cases)))
    kept = _kept(levels, design.where)
    between = design.between
    kept[between] = [each for each in kept[between] if not is_among(between, each, [design.baseline])]
    # A key that only the baseline's experiment sweeps has an empty cell in every row.
    return {name: (of_cases[name] or [""]) if name in swept else kept[name] for name in design.columns}


def _kept(levels: Levels, where: Mapping[str, Any]) -> Levels:
    """The levels that `where` leaves."""
    kept = {}
    for column, known in levels.items():
        values = known or wanted_values(where.get(column, []))
        kept[column] = [value for value in values if is_wanted({column: value}, where)]
    return kept


def _as_levels(condition: Condition) -> Levels:
    return {column: [value] for column, value in condition.keys.items()}


def _joined(columns: Sequence[str], several: Sequence[Levels]) -> Levels:
    """A column's levels are unknown if they are so anywhere."""
    joined = {}
    for column in columns:
        lists = [levels[column] for levels in several if column in levels]
        values = [value for each in lists for value in each] if all(lists) else []
        joined[column] = list(dict.fromkeys(values))
    return joined


def _levels_of(study: Study, table: str, points: Sequence[int] | None = None) -> Levels:
    """Of a study's table, at some of its sweep points or at all of them."""
    chosen = study.points if points is None else [study.points[index] for index in points]
    levels = column_values(study, table)
    levels |= {key: list(dict.fromkeys(point.values[key] for point in chosen)) for key in study.keys}
    if table == "summary" and study.settings.group_by:
        groups = _joined(study.settings.group_by, [_groups_at(study, point.settings) for point in chosen])
        levels |= {name: values for name, values in groups.items() if values}
    return levels


def _groups_at(study: Study, settings: Any) -> Levels:
    """The groups of one sweep point. Where networks or nodes are drawn, only their names are known."""
    if isinstance(settings, Dataset):
        authors = word_counts(settings, megabytes=math.inf).by_author
        network = Network.of(list(authors), [], directed=True)
        is_drawn = False
    else:
        example = study.example_network(settings.topology)
        network = Population.of(settings, example, seed=0).labelled_network()
        is_drawn = settings.topology.varies or settings.draws_its_nodes
    nodes = np.arange(len(network.names))
    targets, sources = choose_pairs(settings.pairs, network)
    levels = {}
    for name in settings.group_by:
        is_of_one_end = name.startswith(("target", "source")) and GROUPINGS[name].needs != "edges"
        if not is_drawn or (GROUPINGS[name].needs == "names" and settings.pairs != "edges"):
            values = groups_of_pairs(name, settings, network, targets, sources).tolist()
        elif is_of_one_end:
            values = groups_of_pairs(name, settings, network, nodes, nodes).tolist()
        elif settings.pairs == "edges" and name in OF_EVERY_EDGE:
            values = [OF_EVERY_EDGE[name]]
        else:
            values = []
        levels[name] = list(dict.fromkeys(values))
    return levels
