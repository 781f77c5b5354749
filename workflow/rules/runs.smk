rule solve:
    """Refine one problem in one way, starting from the mesh in its file."""
    input:
        stamp_of(SOLVE),
        mesh="results/{study}/meshes/{problem}.vtu",
    output:
        history="results/{study}/runs/{problem}/{run}/history.csv",
        timings="results/{study}/runs/{problem}/{run}/timings.csv",
        summary="results/{study}/runs/{problem}/{run}/summary.json",
        efficiency="results/{study}/runs/{problem}/{run}/efficiency.csv",
        snapshot="results/{study}/runs/{problem}/{run}/snapshot.vtu",
    log:
        "results/{study}/logs/solve/{problem}/{run}.log",
    priority: lambda wildcards: needs.effort(run_of(wildcards))
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        real_cores=1,
        mem_mb=lambda wildcards, attempt: attempt
        * needs.memory_mb(run_of(wildcards).cells, run_of(wildcards).degree),
        runtime=lambda wildcards, attempt: attempt
        * needs.minutes(run_of(wildcards).cells, run_of(wildcards).degree),
    params:
        command=SOLVE.command,
        folder=lambda wildcards, output: str(Path(output.history).parent),
    message:
        "Solving {wildcards.problem}, run {wildcards.run}"
    shell:
        "{params.command} --mesh {input.mesh:q} --folder {params.folder:q} > {log:q} 2>&1"
