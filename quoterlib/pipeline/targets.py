"""What a name stands for as a target, and why a target cannot be built."""

from pathlib import PurePosixPath

from quoterlib.errors import suggest_several
from quoterlib.experiments.stored_studies import folders_of
from quoterlib.measures.outputs import OUTPUT_OF_FILE, OUTPUTS
from quoterlib.pipeline.selection import Selection

# A study or figure with a rule's name cannot be a target by that name.
RULE_NAMES = {
    "all", "simulate", "read_dataset", "match_lengths", "plot", "plot_svg", "contrast", "numbers", "claims",
    "await_inputs", "unknown_target", *(output.rule for output in OUTPUTS.values()),
}  # fmt: skip


def named_targets(selection: Selection) -> dict[str, list[str]]:
    """Return a figure's files, and the tables of a study or contrast with each figure that shows it alone."""
    targets: dict[str, list[str]] = {}
    for job in selection.jobs:
        names = {name for wildcard, name in job.wildcards.items() if wildcard != "table"}
        shown = folders_of(job.inputs)
        if "figure" in job.wildcards and len(shown) == 1:
            names.update(shown)
        for name in sorted(names - RULE_NAMES):
            targets.setdefault(name, []).extend(job.outputs)
    return targets


def why_not_built(selection: Selection, target: str) -> str:
    path = PurePosixPath(target)
    is_table = str(path.parent.parent) == selection.results
    name = path.parent.name if is_table else path.stem
    if is_table and name in selection.names and path.name in OUTPUT_OF_FILE:
        return f"{selection.studies[name].path} would need {OUTPUT_OF_FILE[path.name].asked_by}."
    if name in selection.figures and target == f"{selection.figure_folder}/{name}.svg":
        return "the config would need `style: {svg: true}`."
    config = selection.config
    built = [*selection.names, *selection.contrasts, *selection.figures]
    left_out = {*selection.studies, *config.contrasts, *config.figures} - set(built)
    if not selection.with_claims:
        left_out.add("claims")
    if config.numbers and not selection.with_numbers:
        left_out.add("numbers")
    if name in left_out:
        return f"the config's `build` leaves out {name}. Add it there, or add: --config build={name}"
    files = [file for job in selection.jobs for file in job.outputs]
    choices = files if path.suffix else list(dict.fromkeys([*built, *sorted(left_out)]))
    return f"the config has no such target. {suggest_several(target, choices)}"
