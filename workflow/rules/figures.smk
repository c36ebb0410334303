rule plot:
    """Draw a figure, and write the numbers that it shows."""
    input:
        tables=jobs.inputs("plot"),
        stale=jobs.if_stale("plot"),
    output:
        pdf=f"{FIGURE}.pdf",
        png=report(
            f"{FIGURE}.png",
            caption="../report/figure.rst",
            category="Figures",
            labels={"figure": "{figure}", "file": "picture"},
        ),
        table=report(
            f"{FIGURE}.csv",
            caption="../report/figure.rst",
            category="Figures",
            labels={"figure": "{figure}", "file": "table"},
        ),
    log:
        f"{RESULTS}/logs/plot-{{figure}}.log",
    conda:
        CONDA
    resources:
        mem_mb=jobs.mem_mb("plot"),
        runtime=jobs.runtime("plot"),
    params:
        job=jobs.params("plot"),
        caption=jobs.caption,
    message:
        "Drawing {wildcards.figure}"
    script:
        "../../scripts/plot.py"


rule plot_svg:
    """Draw a figure as SVG, if its style asks for that."""
    input:
        tables=jobs.inputs("plot_svg"),
        stale=jobs.if_stale("plot_svg"),
    output:
        svg=f"{FIGURE}.svg",
    log:
        f"{RESULTS}/logs/plot_svg-{{figure}}.log",
    conda:
        CONDA
    resources:
        mem_mb=jobs.mem_mb("plot_svg"),
        runtime=jobs.runtime("plot_svg"),
    params:
        job=jobs.params("plot_svg"),
    message:
        "Drawing {wildcards.figure} as SVG"
    script:
        "../../scripts/plot_svg.py"
