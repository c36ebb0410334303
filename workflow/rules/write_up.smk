rule contrast:
    """Test the differences between conditions."""
    input:
        tables=jobs.inputs("contrast"),
        stale=jobs.if_stale("contrast"),
    output:
        table=f"{RESULTS}/{{contrast}}/contrast.csv",
        record=f"{RESULTS}/{{contrast}}/contrast.json",
    log:
        f"{RESULTS}/{{contrast}}/logs/contrast.log",
    priority: 1
    conda:
        CONDA
    resources:
        mem_mb=jobs.mem_mb("contrast"),
        runtime=jobs.runtime("contrast"),
    params:
        job=jobs.params("contrast"),
    message:
        "Comparing {wildcards.contrast}"
    script:
        "../../scripts/contrast.py"


if plan.with_numbers:

    rule numbers:
        """Write the numbers that a manuscript quotes."""
        input:
            tables=jobs.inputs("numbers"),
            stale=jobs.if_stale("numbers"),
        output:
            table=f"{RESULTS}/numbers.csv",
            macros=f"{RESULTS}/numbers.tex",
        log:
            f"{RESULTS}/logs/numbers.log",
        conda:
            CONDA
        resources:
            mem_mb=jobs.mem_mb("numbers"),
            runtime=jobs.runtime("numbers"),
        params:
            job=jobs.params("numbers"),
        message:
            "Writing the numbers"
        script:
            "../../scripts/write_numbers.py"


rule claims:
    """Test the paper's statements."""
    input:
        tables=jobs.inputs("claims"),
        stale=jobs.if_stale("claims"),
    output:
        table=report(f"{RESULTS}/claims.csv", caption="../report/claims.rst", category="Claims"),
        page=report(f"{RESULTS}/claims.html", caption="../report/claims.rst", category="Claims"),
    log:
        f"{RESULTS}/logs/claims.log",
    priority: 1
    conda:
        CONDA
    resources:
        mem_mb=jobs.mem_mb("claims"),
        runtime=jobs.runtime("claims"),
    params:
        job=jobs.params("claims"),
    message:
        "Testing the paper's claims"
    script:
        "../../scripts/claims.py"
