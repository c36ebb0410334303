rule plot:
    """Draw a figure, and write the numbers that it shows."""
    input:
        tables=figure_tables,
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
        mem_mb=plan.mem_mb("plot"),
        runtime=plan.runtime("plot"),
    params:
        figure=plan.figure,
        caption=plan.caption,
        receipt=plan.receipt("plot"),
    message:
        "Drawing {wildcards.figure}"
    script:
        "../../scripts/plot.py"


rule plot_svg:
    """Draw a figure as SVG, if its style asks for that."""
    input:
        tables=figure_tables,
    output:
        svg=f"{FIGURE}.svg",
    log:
        f"{RESULTS}/logs/plot_svg-{{figure}}.log",
    conda:
        CONDA
    resources:
        mem_mb=plan.mem_mb("plot_svg"),
        runtime=plan.runtime("plot_svg"),
    params:
        figure=plan.figure,
        receipt=plan.receipt("plot_svg"),
    message:
        "Drawing {wildcards.figure} as SVG"
    script:
        "../../scripts/plot_svg.py"
