"""The names that the rules' patterns and the named targets are made of."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from quoterlib.measures.outputs import CLAIMS_FILES, CONTRAST_FILES, NUMBERS_FILES, OUTPUT_OF_FILE, OUTPUTS

if TYPE_CHECKING:
    from quoterlib.pipeline.plan import Plan

# A study or figure with a rule's name cannot be a target by that name.
RULE_NAMES = {
    *(
        "all",
        "simulate",
        "read_dataset",
        "match_lengths",
        "plot",
        "plot_svg",
        "contrast",
        "numbers",
        "claims",
    ),
    *("left_out_table", "left_out_figure"),
    *(output.rule for output in OUTPUTS.values()),
}
FIGURE_SUFFIXES = ("pdf", "png", "csv", "svg")


@dataclass(frozen=True)
class Names:
    results: str
    figure_folder: str
    experiments: list[str]  # of those that are built
    datasets: list[str]
    contrasts: list[str]
    with_numbers: bool
    captions: dict[str, str]  # for each figure that is drawn
    targets: list[str]  # each study, contrast and figure of the config
    # Files that this run will not make, by their path inside `results` or `figure_folder`, each with why.
    left_out_tables: dict[str, str]
    left_out_figures: dict[str, str]

    @classmethod
    def of(cls, plan: "Plan", with_left_out: bool) -> "Names":
        left_out_tables = _left_out_tables(plan) if with_left_out else {}
        return cls(
            results=plan.results,
            figure_folder=plan.figure_folder,
            experiments=[name for name in plan.built if plan.studies[name].section == "experiments"],
            datasets=[name for name in plan.built if plan.studies[name].section == "datasets"],
            contrasts=list(plan.contrasts),
            with_numbers=plan.with_numbers,
            captions={name: plan.figure_caption(name) for name in plan.figures},
            targets=sorted({*plan.studies, *plan.config.contrasts, *plan.config.figures} - RULE_NAMES),
            left_out_tables=_without_inputs(left_out_tables, plan),
            left_out_figures=_left_out_figures(plan) if with_left_out else {},
        )


def left_out_by_build(name: str) -> str:
    return f"the config's `build` leaves out {name}. Add it there, or add: --config build={name}"


def _left_out_tables(plan: "Plan") -> dict[str, str]:
    reasons = {}
    for name, study in plan.studies.items():
        for file, output in OUTPUT_OF_FILE.items():
            if name not in plan.built:
                reasons[f"{name}/{file}"] = left_out_by_build(name)
            elif output not in study.outputs:
                reasons[f"{name}/{file}"] = f"{study.path} would need {output.asked_by}."
    for name in plan.config.contrasts.keys() - plan.contrasts.keys():
        reasons |= {f"{name}/{file}": left_out_by_build(name) for file in CONTRAST_FILES}
    if plan.config.numbers and not plan.with_numbers:
        reasons |= dict.fromkeys(NUMBERS_FILES, left_out_by_build("numbers"))
    if not plan.with_claims:
        reasons |= dict.fromkeys(CLAIMS_FILES, left_out_by_build("claims"))
    return reasons


def _without_inputs(tables: dict[str, str], plan: "Plan") -> dict[str, str]:
    """A study may read an earlier run's table, so no rule may refuse that one."""
    inputs = {Path(path) for study in plan.built.values() for path in study.provenance.digests}
    return {path: why for path, why in tables.items() if Path(plan.results, path) not in inputs}


def _left_out_figures(plan: "Plan") -> dict[str, str]:
    shown = {source for figure in plan.config.figures.values() for source in figure.sources}
    default_figures = {*plan.studies, *plan.config.contrasts} - shown
    undrawn = {*plan.config.figures, *default_figures} - set(plan.figures)
    reasons = {f"{name}.{suffix}": left_out_by_build(name) for name in undrawn for suffix in FIGURE_SUFFIXES}
    without_svg = [name for name, figure in plan.figures.items() if not figure.style.svg]
    return reasons | {f"{name}.svg": "the config would need `style: {svg: true}`." for name in without_svg}
