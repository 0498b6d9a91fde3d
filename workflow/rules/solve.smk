build_mesh_jobs = plan.rule("build_mesh")
solve_problem_jobs = plan.rule("solve_problem")
measure_error_jobs = plan.rule("measure_error")
solve_reference_jobs = plan.rule("solve_reference")


rule build_mesh:
    """Build or read a mesh."""
    output:
        "results/meshes/{name}.h5",
    log:
        "logs/meshes/{name}.log",
    benchmark:
        "results/benchmarks/meshes/{name}.tsv"
    group:
        build_mesh_jobs.group
    conda:
        "../../envs/majorant.yaml"
    threads: build_mesh_jobs.threads
    resources:
        mem_mb=build_mesh_jobs.mem_mb,
        runtime=build_mesh_jobs.runtime,
        turns=1,
    params:
        recipe=build_mesh_jobs.recipe,
    script:
        "../scripts/run_job.py"


rule solve_problem:
    """Solve for v, or read it from the user's file. It serves every flux order and method."""
    input:
        unpack(solve_problem_jobs.inputs),
    output:
        "results/solutions/{name}.h5",
    log:
        "logs/solutions/{name}.log",
    benchmark:
        "results/benchmarks/solutions/{name}.tsv"
    group:
        solve_problem_jobs.group
    conda:
        "../../envs/majorant.yaml"
    threads: solve_problem_jobs.threads
    resources:
        mem_mb=solve_problem_jobs.mem_mb,
        runtime=solve_problem_jobs.runtime,
        turns=1,
    params:
        recipe=solve_problem_jobs.recipe,
    script:
        "../scripts/run_job.py"


rule measure_error:
    """The true error of v, measured once for all its bounds."""
    input:
        unpack(measure_error_jobs.inputs),
    output:
        "results/errors/{name}.h5",
    log:
        "logs/errors/{name}.log",
    benchmark:
        "results/benchmarks/errors/{name}.tsv"
    group:
        measure_error_jobs.group
    conda:
        "../../envs/majorant.yaml"
    threads: measure_error_jobs.threads
    resources:
        mem_mb=measure_error_jobs.mem_mb,
        runtime=measure_error_jobs.runtime,
        turns=1,
    params:
        recipe=measure_error_jobs.recipe,
    script:
        "../scripts/run_job.py"


rule solve_reference:
    """Solve for a reference solution, and bound its own error."""
    input:
        unpack(solve_reference_jobs.inputs),
    output:
        "results/references/{name}.h5",
    log:
        "logs/references/{name}.log",
    benchmark:
        "results/benchmarks/references/{name}.tsv"
    group:
        solve_reference_jobs.group
    conda:
        "../../envs/majorant.yaml"
    threads: solve_reference_jobs.threads
    resources:
        mem_mb=solve_reference_jobs.mem_mb,
        runtime=solve_reference_jobs.runtime,
        turns=1,
    params:
        recipe=solve_reference_jobs.recipe,
    script:
        "../scripts/run_job.py"
