rule plot:
    """Draw a figure, and write the numbers that it shows."""
    input:
        lambda w: plan.figure_inputs(w.figure),
    output:
        pdf=f"{plan.figure_folder}/{{figure}}.pdf",
        png=report(
            f"{plan.figure_folder}/{{figure}}.png",
            caption="../report/figure.rst",
            category="Figures",
            labels={"figure": "{figure}", "file": "picture"},
        ),
        table=report(
            f"{plan.figure_folder}/{{figure}}.csv",
            caption="../report/figure.rst",
            category="Figures",
            labels={"figure": "{figure}", "file": "table"},
        ),
    log:
        f"{plan.results}/logs/plot-{{figure}}.log",
    conda:
        "../../environment.yml"
    threads: 1
    resources:
        mem_mb=lambda w: plan.figure_cost(w.figure).mem_mb,
        runtime=lambda w: plan.figure_cost(w.figure).runtime,
    params:
        settings=lambda w: plan.figure_settings(w.figure),
        caption=lambda w: plan.figure_caption(w.figure),
        code=lambda w: plan.figure_code(w.figure),
    message:
        "Drawing {wildcards.figure}"
    script:
        "../../scripts/plot.py"
