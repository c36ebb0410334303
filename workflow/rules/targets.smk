# Each study, contrast and figure is a target by its name, as in `snakemake fig7_chain`.
for target in plan.names.targets:

    rule:
        name:
            target
        input:
            plan.targets_of(target),


rule left_out_table:
    """Say why the config does not give this file."""
    input:
        plan.refuse_table,
    output:
        f"{RESULTS}/{{file}}",
    wildcard_constraints:
        file=one_of(plan.names.left_out_tables),


rule left_out_figure:
    """Say why the config does not give this file."""
    input:
        plan.refuse_figure,
    output:
        f"{FIGURES}/{{file}}",
    wildcard_constraints:
        file=one_of(plan.names.left_out_figures),
