minimise_majorant_jobs = plan.rule("minimise_majorant")
certify_solution_jobs = plan.rule("certify_solution")
refine_mesh_jobs = plan.rule("refine_mesh")


rule minimise_majorant:
    """The paper's Algorithm 1 for one flux order, with true constants."""
    input:
        unpack(minimise_majorant_jobs.inputs),
    output:
        "results/majorants/{name}.h5",
    log:
        "logs/majorants/{name}.log",
    benchmark:
        "results/benchmarks/majorants/{name}.tsv"
    group:
        minimise_majorant_jobs.group
    conda:
        "../../envs/majorant.yaml"
    threads: minimise_majorant_jobs.threads
    resources:
        mem_mb=minimise_majorant_jobs.mem_mb,
        runtime=minimise_majorant_jobs.runtime,
        turns=1,
    params:
        recipe=minimise_majorant_jobs.recipe,
    script:
        "../scripts/run_job.py"


rule certify_solution:
    """Bound the error of v by one method."""
    input:
        unpack(certify_solution_jobs.inputs),
    output:
        "results/certificates/{name}.h5",
    log:
        "logs/certificates/{name}.log",
    benchmark:
        "results/benchmarks/certificates/{name}.tsv"
    group:
        certify_solution_jobs.group
    conda:
        "../../envs/majorant.yaml"
    threads: certify_solution_jobs.threads
    resources:
        mem_mb=certify_solution_jobs.mem_mb,
        runtime=certify_solution_jobs.runtime,
        turns=1,
    params:
        recipe=certify_solution_jobs.recipe,
    script:
        "../scripts/run_job.py"


rule refine_mesh:
    """Refine to a tolerance. The steps are stored as they come, so a killed job resumes."""
    input:
        unpack(refine_mesh_jobs.inputs),
    output:
        "results/refinements/{name}.h5",
    log:
        "logs/refinements/{name}.log",
    benchmark:
        "results/benchmarks/refinements/{name}.tsv"
    # These are the longest jobs, so they start first.
    priority: 1
    group:
        refine_mesh_jobs.group
    conda:
        "../../envs/majorant.yaml"
    threads: refine_mesh_jobs.threads
    resources:
        mem_mb=refine_mesh_jobs.mem_mb,
        runtime=refine_mesh_jobs.runtime,
        turns=1,
    params:
        recipe=refine_mesh_jobs.recipe,
    script:
        "../scripts/run_job.py"
