rule panels:
    """Draw the figures of one problem for the report."""
    input:
        multiext("results/{study}/", "study.json", "convergence.csv", "verdicts.csv"),
        run_files("snapshot.vtu", "summary.json"),
        code=needs.code("draw"),
    output:
        report(
            directory("results/{study}/panels/{problem}"),
            patterns=["{panel}.png"],
            caption="../report/panel.rst",
            category="Problems",
            subcategory="{problem}",
            labels={"study": "{study}", "figure": "{panel}"},
        ),
    log:
        "results/{study}/logs/panels/{problem}.log",
    conda:
        "../../environment.yml"
    resources:
        real_cores=1,
        mem_mb=lambda wildcards: needs.memory_mb(problem_of(wildcards).first_cells),
        runtime=10,
    params:
        results=results_folder,
        versions=needs.versions("matplotlib"),
    message:
        "Drawing the panels of {wildcards.problem}"
    shell:
        "python -m msdg.study.jobs.draw panels {params.results} {wildcards.problem} {output}"
        " > {log} 2>&1"


rule figure:
    """Draw one figure of the paper."""
    input:
        figure_inputs,
        code=needs.code("draw"),
    output:
        report(
            "results/{study}/figures/{figure}.png",
            caption="../report/figure.rst",
            category="Figures of the paper",
            labels={"study": "{study}", "figure": "{figure}"},
        ),
        "results/{study}/figures/{figure}.pdf",
    log:
        "results/{study}/logs/figure/{figure}.log",
    conda:
        "../../environment.yml"
    resources:
        real_cores=1,
        mem_mb=1000,
        runtime=10,
    params:
        results=results_folder,
        versions=needs.versions("matplotlib"),
    message:
        "Drawing {wildcards.figure}"
    shell:
        "python -m msdg.study.jobs.draw figure {params.results} {wildcards.figure} {output}"
        " > {log} 2>&1"


rule publish:
    """Copy the paper's figures to figures/. The committed ones are no reason to skip any work,
    since `all` asks for the originals under results/ as well."""
    input:
        figures=expand("results/paper/figures/{file}", file=FIGURE_FILES),
        code=needs.code("publish"),
    output:
        expand("figures/{file}", file=FIGURE_FILES),
    log:
        "results/paper/logs/publish.log",
    conda:
        "../../environment.yml"
    resources:
        mem_mb=200,
        runtime=5,
    message:
        "Copying the figures to figures/"
    shell:
        "python -m msdg.study.jobs.publish copy figures {input.figures} > {log} 2>&1"
