rule contrast:
    """Test the differences between conditions."""
    input:
        tables=contrast_tables,
    output:
        table=f"{RESULTS}/{{contrast}}/contrast.csv",
        record=f"{RESULTS}/{{contrast}}/contrast.json",
    log:
        f"{RESULTS}/{{contrast}}/logs/contrast.log",
    priority: 1
    conda:
        CONDA
    resources:
        mem_mb=plan.mem_mb("contrast"),
        runtime=plan.runtime("contrast"),
    params:
        contrast=plan.contrast,
        receipt=plan.receipt("contrast"),
    message:
        "Comparing {wildcards.contrast}"
    script:
        "../../scripts/contrast.py"


if plan.names.with_numbers:

    rule numbers:
        """Write the numbers that a manuscript quotes."""
        input:
            tables=number_tables,
        output:
            table=f"{RESULTS}/numbers.csv",
            macros=f"{RESULTS}/numbers.tex",
        log:
            f"{RESULTS}/logs/numbers.log",
        conda:
            CONDA
        resources:
            mem_mb=plan.mem_mb("numbers"),
            runtime=plan.runtime("numbers"),
        params:
            numbers=plan.numbers,
            receipt=plan.receipt("numbers"),
        message:
            "Writing the numbers"
        script:
            "../../scripts/write_numbers.py"


rule claims:
    """Test the paper's statements."""
    input:
        tables=claim_tables,
    output:
        table=report(f"{RESULTS}/claims.csv", caption="../report/claims.rst", category="Claims"),
        page=report(f"{RESULTS}/claims.html", caption="../report/claims.rst", category="Claims"),
    log:
        f"{RESULTS}/logs/claims.log",
    priority: 1
    conda:
        CONDA
    resources:
        mem_mb=plan.mem_mb("claims"),
        runtime=plan.runtime("claims"),
    params:
        receipt=plan.receipt("claims"),
    message:
        "Testing the paper's claims"
    script:
        "../../scripts/claims.py"
