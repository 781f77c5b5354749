# Runs a study, by default the paper's. See docs/workflow.md.

from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/common.smk"


report: "workflow/report/workflow.rst"


# Both targets end by printing the verdicts. A miss fails them only after everything is written.
rule all:
    default_target: True
    input:
        final_files(MAIN),
        PUBLISHED,
        study=f"results/{MAIN}/study.json",
    log:
        f"results/{MAIN}/logs/all.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=5,
    params:
        command=CONCLUDE.command,
        results=results_folder,
    message:
        "Giving the verdicts"
    shell:
        "{params.command} --results {params.results:q} --no-lenient 2>&1 | tee {log:q}"


rule robustness:
    input:
        final_files("robustness"),
        study="results/robustness/study.json",
    log:
        "results/robustness/logs/robustness.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=5,
    params:
        command=CONCLUDE.command,
        results=results_folder,
    message:
        "Giving the verdicts"
    shell:
        "{params.command} --results {params.results:q} --lenient 2>&1 | tee {log:q}"


include: "workflow/rules/meshes.smk"
include: "workflow/rules/runs.smk"
include: "workflow/rules/tables.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/report.smk"
