replicate_solution_jobs = plan.rule("replicate_solution")
replicate_majorant_jobs = plan.rule("replicate_majorant")
prove_ellipticity_jobs = plan.rule("prove_ellipticity")


rule replicate_solution:
    """Solve for v as the paper's computation did, with an interpolated source."""
    input:
        unpack(replicate_solution_jobs.inputs),
    output:
        "results/replica/solutions/{name}.h5",
    log:
        "logs/replica/solutions/{name}.log",
    benchmark:
        "results/benchmarks/replica/solutions/{name}.tsv"
    group:
        replicate_solution_jobs.group
    conda:
        "../../envs/majorant.yaml"
    threads: replicate_solution_jobs.threads
    resources:
        mem_mb=replicate_solution_jobs.mem_mb,
        runtime=replicate_solution_jobs.runtime,
        turns=1,
    params:
        recipe=replicate_solution_jobs.recipe,
    script:
        "../scripts/run_job.py"


rule replicate_majorant:
    """Recompute one printed row. The value is a replica, not a bound."""
    input:
        unpack(replicate_majorant_jobs.inputs),
    output:
        "results/replica/majorants/{name}.h5",
    log:
        "logs/replica/majorants/{name}.log",
    benchmark:
        "results/benchmarks/replica/majorants/{name}.tsv"
    group:
        replicate_majorant_jobs.group
    conda:
        "../../envs/majorant.yaml"
    threads: replicate_majorant_jobs.threads
    resources:
        mem_mb=replicate_majorant_jobs.mem_mb,
        runtime=replicate_majorant_jobs.runtime,
        turns=1,
    params:
        recipe=replicate_majorant_jobs.recipe,
    script:
        "../scripts/run_job.py"


rule prove_ellipticity:
    """Record the eigenvalues of S, and what the library says to this coefficient."""
    input:
        unpack(prove_ellipticity_jobs.inputs),
    output:
        "results/ellipticity/{name}.h5",
    log:
        "logs/ellipticity/{name}.log",
    benchmark:
        "results/benchmarks/ellipticity/{name}.tsv"
    group:
        prove_ellipticity_jobs.group
    conda:
        "../../envs/majorant.yaml"
    threads: prove_ellipticity_jobs.threads
    resources:
        mem_mb=prove_ellipticity_jobs.mem_mb,
        runtime=prove_ellipticity_jobs.runtime,
        turns=1,
    params:
        recipe=prove_ellipticity_jobs.recipe,
    script:
        "../scripts/run_job.py"
