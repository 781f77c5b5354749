rule panels:
    """Draw the figures of one problem for the report."""
    input:
        stamp_of(PANELS),
        multiext("results/{study}/", "convergence.csv", "verdicts.csv"),
        run_files("snapshot.vtu", "summary.json"),
        study="results/{study}/study.json",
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
        ENVIRONMENT
    resources:
        real_cores=1,
        mem_mb=lambda wildcards: needs.memory_mb(problem_of(wildcards).first_cells),
        runtime=10,
    params:
        command=PANELS.command,
        results=results_folder,
    message:
        "Drawing the panels of {wildcards.problem}"
    shell:
        "{params.command} --results {params.results:q} --problem {wildcards.problem}"
        " --folder {output:q} > {log:q} 2>&1"


rule figure:
    """Draw one figure of the paper, or one that a question of the study names."""
    input:
        stamp_of(FIGURE),
        multiext("results/{study}/", "convergence.csv", "verdicts.csv"),
        run_files("snapshot.vtu", "summary.json"),
        study="results/{study}/study.json",
    output:
        report(
            "results/{study}/figures/{figure}.png",
            caption="../report/figure.rst",
            category="Figures",
            labels={"study": "{study}", "figure": "{figure}"},
        ),
        "results/{study}/figures/{figure}.pdf",
    log:
        "results/{study}/logs/figure/{figure}.log",
    conda:
        ENVIRONMENT
    resources:
        real_cores=1,
        mem_mb=1000,
        runtime=10,
    params:
        command=FIGURE.command,
        results=results_folder,
    message:
        "Drawing {wildcards.figure}"
    shell:
        "{params.command} --results {params.results:q} --files {output:q} > {log:q} 2>&1"


rule publish:
    """Copy the figures that have changed to figures/. The committed ones are no reason to skip
    any work, since `all` asks for the originals under results/ as well."""
    input:
        stamp_of(PUBLISH),
        figures=[f"results/paper/{file}" for file in PUBLISHED],
    output:
        [update(file) for file in PUBLISHED],
    log:
        "results/paper/logs/publish.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=200,
        runtime=5,
    params:
        command=PUBLISH.command,
    message:
        "Updating figures/"
    shell:
        "{params.command} --figures {input.figures:q} --copies {output:q} > {log:q} 2>&1"
