# Each study, contrast and figure is a target by its name, as in `snakemake fig7_chain`.
for target, files in named_targets(plan).items():

    rule:
        name:
            target
        input:
            files,


rule unknown_target:
    """Say why the config does not give this target, or which ones are spelled like it."""
    input:
        lambda wildcards: jobs.refuse(wildcards.target),
    output:
        "{target}",
    wildcard_constraints:
        target=one_of(jobs.unknown_targets()),
