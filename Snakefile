# Runs a study, by default the paper's. See config/README.md.

from snakemake.utils import min_version

min_version("9.0")


include: "workflow/rules/common.smk"


report: "workflow/report/workflow.rst"


localrules:
    all,
    robustness,
    settings,
    publish,


# Both targets end by printing the verdicts. A miss fails them only after everything is written.
rule all:
    default_target: True
    input:
        final_files(MAIN),
        PUBLISHED,
    log:
        f"results/{MAIN}/logs/all.log",
    conda:
        "environment.yml"
    resources:
        mem_mb=500,
        runtime=5,
    params:
        results=lambda wildcards: f"results/{MAIN}",
    message:
        "The verdicts:"
    shell:
        "python -m msdg.study.jobs.conclude strict {params.results} 2>&1 | tee {log}"


rule robustness:
    input:
        final_files("robustness"),
    log:
        "results/robustness/logs/robustness.log",
    conda:
        "environment.yml"
    resources:
        mem_mb=500,
        runtime=5,
    message:
        "The verdicts:"
    shell:
        "python -m msdg.study.jobs.conclude lenient results/robustness 2>&1 | tee {log}"


include: "workflow/rules/meshes.smk"
include: "workflow/rules/runs.smk"
include: "workflow/rules/tables.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/report.smk"
