"""Checks a contrast or a named number against what the config says of the tables, before any job starts.

Values that only a run can tell, such as the distances in a network, are checked by the job that reads them.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from quoterlib.config.problems import ConfigError
from quoterlib.config.studies import Dataset
from quoterlib.config.write_up_keys import Contrast, NamedNumber
from quoterlib.errors import InputError, suggest
from quoterlib.experiments.contrasts import Design
from quoterlib.experiments.stored_studies import check_value, check_where
from quoterlib.experiments.study import Study
from quoterlib.measures.outputs import OUTPUTS
from quoterlib.plotting.charts import column_values

Values = dict[str, list[Any]]  # of each column. The list is empty where only the run can tell.


def checked_design(path: str, contrast: Contrast, studies: Sequence[Study]) -> Design:
    """Raises ConfigError for a mistake."""
    if len(set(contrast.experiment)) < len(studies):
        raise ConfigError(f"{path}.experiment", "each entry may appear only once.")
    for study in studies:
        if isinstance(study.settings, Dataset):
            cause = f"a contrast compares realizations, and {study.path} is only one. Name an experiment."
            raise ConfigError(f"{path}.experiment", cause)
        _check_measure(path, contrast, study)
    own_values = {study.name: column_values(study, contrast.table) for study in studies}
    _check_between(path, contrast, own_values)

    design = Design.of(contrast, studies)
    values = _joined(design.columns, [{"experiment": [name]} | each for name, each in own_values.items()])
    check_where(f"{path}.where", contrast.where, values)
    between = contrast.between
    if contrast.names_its_baseline:
        check_value(f"{path}.baseline", between, contrast.baseline, values[between])
    elif not own_values[studies[0].name].get(between, [between]):
        raise ConfigError(f"{path}.baseline", f"this key is required, since the config lists no {between}.")
    if all(between in point.keys for point in design.points):
        _check_comparisons(path, design)

    by_name = {study.name: study for study in studies}
    for point in design.points:
        study = by_name[point.experiment]
        if study.realizations([point.point]) < 2:
            cause = f"a test needs two or more realizations, and {study.path} has one. Give it more."
            raise ConfigError(f"{path}.experiment", cause)
    return design


def check_contrast_number(path: str, number: NamedNumber, design: Design) -> None:
    swept = [{column: [value] for column, value in point.keys.items()} for point in design.points]
    check_where(f"{path}.where", number.where, _joined(design.columns, swept))


def check_study_number(path: str, number: NamedNumber, study: Study) -> None:
    _check_measure(path, number, study)
    check_where(f"{path}.where", number.where, column_values(study, number.table))


def _check_comparisons(path: str, design: Design) -> None:
    try:
        design.comparisons(design.points)
    except InputError as error:
        raise ConfigError(path, error) from None


def _check_measure(path: str, keys: Contrast | NamedNumber, study: Study) -> None:
    output = OUTPUTS[keys.table]
    if output not in study.outputs:
        raise ConfigError(f"{path}.table", f"{study.path} would need {output.asked_by}.")
    assert output.metrics
    measures = output.metrics(study.settings)
    if keys.measure not in measures:
        cause = f"{study.path} does not measure '{keys.measure}'. {suggest(keys.measure, measures)}"
        raise ConfigError(f"{path}.measure", cause)


def _check_between(path: str, contrast: Contrast, own_values: Mapping[str, Values]) -> None:
    between = contrast.between
    if between == "experiment":
        if len(own_values) < 2:
            raise ConfigError(f"{path}.experiment", "to compare experiments, list two or more.")
        return
    for name, values in own_values.items():
        if between not in values:
            cause = f"experiments.{name} has no swept key or grouping '{between}'. {suggest(between, values)}"
            raise ConfigError(f"{path}.between", cause)
    if between == "realizations":
        raise ConfigError(f"{path}.between", "these points hold the same realizations. Choose another key.")


def _joined(columns: Sequence[str], several: Sequence[Values]) -> Values:
    """A column's values are unknown if they are so anywhere."""
    joined = {}
    for column in columns:
        lists = [values[column] for values in several if column in values]
        joined[column] = [value for each in lists for value in each] if all(lists) else []
    return joined
