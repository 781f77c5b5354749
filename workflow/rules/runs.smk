rule solve:
    """Refine one problem in one way, starting from the mesh in its file."""
    input:
        mesh="results/{study}/meshes/{problem}.vtu",
        problem=lambda wildcards: problem_of(wildcards).inputs,
        code=needs.code("solve"),
    output:
        history="results/{study}/runs/{problem}/{run}/history.csv",
        timings="results/{study}/runs/{problem}/{run}/timings.csv",
        summary="results/{study}/runs/{problem}/{run}/summary.json",
        snapshot="results/{study}/runs/{problem}/{run}/snapshot.vtu",
    log:
        "results/{study}/logs/solve/{problem}/{run}.log",
    priority: 1
    conda:
        "../../environment.yml"
    threads: 1
    resources:
        real_cores=1,
        mem_mb=lambda wildcards, attempt: attempt
        * needs.memory_mb(run_of(wildcards).cells, run_of(wildcards).degree),
        runtime=lambda wildcards, attempt: attempt
        * needs.minutes(run_of(wildcards).cells, run_of(wildcards).degree),
    params:
        changes=lambda wildcards: needs.changes(problem_of(wildcards), run_of(wildcards)),
        solution=lambda wildcards: STUDIES[wildcards.study].solutions,
        versions=needs.versions(*needs.NUMERICAL),
    message:
        "Solving {wildcards.problem}, run {wildcards.run}; progress is in {log}"
    shell:
        "python -m msdg.study.jobs.solve run {input.problem[0]:q} {params.changes:q} {input.mesh}"
        " {output.history} {params.solution} > {log} 2>&1"
