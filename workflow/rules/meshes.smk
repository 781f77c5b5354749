rule mesh:
    """Check a problem, and write its first mesh."""
    input:
        problem=lambda wildcards: problem_of(wildcards).inputs,
        code=needs.code("solve"),
    output:
        "results/{study}/meshes/{problem}.vtu",
    log:
        "results/{study}/logs/mesh/{problem}.log",
    priority: 2
    conda:
        "../../environment.yml"
    resources:
        real_cores=1,
        mem_mb=lambda wildcards: needs.memory_mb(problem_of(wildcards).first_cells),
        runtime=lambda wildcards: needs.minutes(problem_of(wildcards).first_cells),
    params:
        changes=lambda wildcards: needs.changes(problem_of(wildcards)),
        versions=needs.versions(*needs.NUMERICAL),
    message:
        "Meshing {wildcards.problem}"
    shell:
        "python -m msdg.study.jobs.solve mesh {input.problem[0]:q} {params.changes:q} {output}"
        " > {log} 2>&1"
