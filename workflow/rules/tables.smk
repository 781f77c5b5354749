rule settings:
    """Store the study with its defaults filled in. No solve depends on this file."""
    output:
        "results/{study}/study.json",
    log:
        "results/{study}/logs/settings.log",
    conda:
        "../../environment.yml"
    resources:
        mem_mb=200,
        runtime=5,
    params:
        study=lambda wildcards: STUDIES[wildcards.study].model_dump_json(),
    message:
        "Storing the settings of {wildcards.study}"
    script:
        "../scripts/settings.py"


rule tables:
    """Collect the errors, estimators, effectivities and orders of all runs."""
    input:
        "results/{study}/study.json",
        run_files("history.csv"),
        code=needs.code("collect"),
    output:
        multiext("results/{study}/tables/levels", ".csv", ".md", ".tex"),
        multiext("results/{study}/tables/orders", ".md", ".tex"),
        report(
            "results/{study}/tables/orders.csv",
            caption="../report/orders.rst",
            category="Tables",
            labels={"study": "{study}", "table": "orders"},
        ),
        report(
            "results/{study}/convergence.csv",
            caption="../report/convergence.rst",
            category="Tables",
            labels={"study": "{study}", "table": "every level"},
        ),
    log:
        "results/{study}/logs/tables.log",
    conda:
        "../../environment.yml"
    resources:
        real_cores=1,
        mem_mb=500,
        runtime=5,
    params:
        results=results_folder,
    message:
        "Collecting the tables of {wildcards.study}"
    shell:
        "python -m msdg.study.jobs.collect tables {params.results} > {log} 2>&1"


rule verdicts:
    """Measure each claim."""
    input:
        "results/{study}/study.json",
        "results/{study}/convergence.csv",
        code=needs.code("collect"),
    output:
        multiext("results/{study}/tables/verdicts", ".md", ".tex"),
        report(
            "results/{study}/verdicts.csv",
            caption="../report/verdicts.rst",
            category="Verdicts",
            labels={"study": "{study}", "file": "verdict table"},
        ),
    log:
        "results/{study}/logs/verdicts.log",
    conda:
        "../../environment.yml"
    resources:
        real_cores=1,
        mem_mb=500,
        runtime=5,
    params:
        results=results_folder,
    message:
        "Measuring the claims of {wildcards.study}"
    shell:
        "python -m msdg.study.jobs.collect verdicts {params.results} > {log} 2>&1"
