rule page:
    """Write the study's self-contained report."""
    input:
        multiext("results/{study}/", "study.json", "convergence.csv", "verdicts.csv"),
        run_files("summary.json", "timings.csv"),
        lambda wildcards: expand(
            "results/{study}/panels/{problem}",
            study=wildcards.study,
            problem=STUDIES[wildcards.study].problems,
        ),
        template=os.path.relpath(ROOT / "workflow/report/page.html"),
        readings=os.path.relpath(ROOT / "docs/readings.md"),
        code=needs.code("report"),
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
        "../../environment.yml"
    resources:
        real_cores=1,
        mem_mb=1000,
        runtime=5,
    params:
        results=results_folder,
        provenance=lambda wildcards: json.dumps(provenance(ROOT)),
    message:
        "Writing {output}"
    shell:
        "python -m msdg.study.jobs.report page {params.results} {input.template:q}"
        " {input.readings:q} {params.provenance:q} > {log} 2>&1"
