# quoterlib/measures/outputs.py declares each table.
# Tables outrank figures, so that figures are left to fill the cores while the last tables are made.

SUMMARISED = [name for name, output in OUTPUTS.items() if output.script == "summarise"]
KEPT = [name for name, output in OUTPUTS.items() if output.script == "keep_table"]


rule aggregate:
    """Join a study's batches into its summary."""
    input:
        batches=jobs.inputs("aggregate"),
        stale=jobs.if_stale("aggregate"),
    output:
        summary=f"{STUDY}/summary.csv",
        realizations=f"{STUDY}/realizations.csv",
        record=f"{STUDY}/experiment.json",
    log:
        f"{STUDY}/logs/aggregate.log",
    priority: 1
    conda:
        CONDA
    resources:
        mem_mb=jobs.mem_mb("aggregate"),
        runtime=jobs.runtime("aggregate"),
    params:
        job=jobs.params("aggregate"),
    message:
        "Summarising {wildcards.study}"
    script:
        "../../scripts/aggregate.py"


# The rules `recovery`, `scorecard` and `cumulative`.
for table in SUMMARISED:

    rule:
        """Join a further table from a study's batches, and summarise it."""
        name:
            table
        input:
            batches=jobs.inputs(table),
            stale=jobs.if_stale(table),
        output:
            summary=f"{STUDY}/{table}.csv",
            realizations=f"{STUDY}/{table}_realizations.csv",
        log:
            f"{STUDY}/logs/{table}.log",
        priority: 1
        conda:
            CONDA
        resources:
            mem_mb=jobs.mem_mb(table),
            runtime=jobs.runtime(table),
        params:
            job=jobs.params(table),
            table=table,
        message:
            "Summarising the {params.table} table of {wildcards.study}"
        script:
            "../../scripts/summarise.py"


rule keep_table:
    """Write the values of each pair, position or edge, for a study that asks for them."""
    input:
        batches=jobs.inputs("keep_table"),
        stale=jobs.if_stale("keep_table"),
    output:
        table=f"{STUDY}/{{table}}.csv",
    log:
        f"{STUDY}/logs/keep_{{table}}.log",
    wildcard_constraints:
        table=one_of(KEPT),
    priority: 1
    conda:
        CONDA
    resources:
        mem_mb=jobs.mem_mb("keep_table"),
        runtime=jobs.runtime("keep_table"),
    params:
        job=jobs.params("keep_table"),
    message:
        "Writing the {wildcards.table} of {wildcards.study}"
    script:
        "../../scripts/keep_table.py"


rule theory:
    """Predict h× for a link experiment."""
    input:
        files=jobs.user_files,
        stale=jobs.if_stale("theory"),
    output:
        table=f"{STUDY}/theory.csv",
    log:
        f"{STUDY}/logs/theory.log",
    priority: 1
    conda:
        CONDA
    resources:
        mem_mb=jobs.mem_mb("theory"),
        runtime=jobs.runtime("theory"),
    params:
        job=jobs.params("theory"),
    message:
        "Working out the theory for {wildcards.study}"
    script:
        "../../scripts/theory.py"


rule find_quotes:
    """Write a dataset's table of quotes, their passages and their page."""
    input:
        batches=jobs.inputs("find_quotes"),
        stale=jobs.if_stale("find_quotes"),
    output:
        pairs=f"{STUDY}/quotes.csv",
        passages=f"{STUDY}/passages.csv",
        page=f"{STUDY}/quotes.html",
    log:
        f"{STUDY}/logs/find_quotes.log",
    priority: 1
    conda:
        CONDA
    resources:
        mem_mb=jobs.mem_mb("find_quotes"),
        runtime=jobs.runtime("find_quotes"),
    params:
        job=jobs.params("find_quotes"),
    message:
        "Writing the quotes of {wildcards.study}"
    script:
        "../../scripts/find_quotes.py"
