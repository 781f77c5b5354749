rule mesh:
    """Check a problem, and write its first mesh."""
    input:
        stamp_of(MESH),
    output:
        "results/{study}/meshes/{problem}.vtu",
    log:
        "results/{study}/logs/mesh/{problem}.log",
    priority: 10**15  # above every solve, so that a bad problem is found at once
    conda:
        ENVIRONMENT
    resources:
        real_cores=1,
        mem_mb=lambda wildcards: needs.memory_mb(problem_of(wildcards).first_cells),
        runtime=lambda wildcards: needs.minutes(problem_of(wildcards).first_cells),
    params:
        command=MESH.command,
    message:
        "Meshing {wildcards.problem}"
    shell:
        "{params.command} --output {output:q} > {log:q} 2>&1"
