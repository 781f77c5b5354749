rule page:
    """Write the study's self-contained report."""
    input:
        stamp_of(PAGE),
        multiext("results/{study}/", "convergence.csv", "verdicts.csv"),
        run_files("summary.json", "timings.csv"),
        panel_folders,
        figure_files,
        study="results/{study}/study.json",
    output:
        report(
            "results/{study}/report.html",
            caption="../report/page.rst",
            category="Verdicts",
            labels={"study": "{study}", "file": "report"},
        ),
    log:
        "results/{study}/logs/report.log",
    conda:
        ENVIRONMENT
    resources:
        real_cores=1,
        mem_mb=1000,
        runtime=5,
    params:
        command=PAGE.command,
        results=results_folder,
    message:
        "Writing {output}"
    shell:
        "{params.command} --results {params.results:q} > {log:q} 2>&1"
