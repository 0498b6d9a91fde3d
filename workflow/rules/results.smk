# The cached rules. Each writes one HDF5 file in its own folder, and takes all else from the first.
# The plan knows the inputs, the settings and the size of each file.
directives = Directives(plan)


rule build_mesh:
    """Build or read a mesh."""
    input:
        unpack(directives.inputs),
    output:
        "results/{folder}/{name}.h5",
    log:
        "logs/{folder}/{name}.log",
    benchmark:
        "results/benchmarks/{folder}/{name}.tsv"
    wildcard_constraints:
        folder="meshes",
    group:
        directives.group
    conda:
        "../../envs/majorant.yaml"
    threads: directives.threads
    resources:
        mem_mb=directives.mem_mb,
        runtime=directives.runtime,
        attempt=directives.attempt,
        turns=1,
    params:
        recipe=directives.recipe,
        is_queued=workflow.remote_exec,
    script:
        "../scripts/run_job.py"


use rule build_mesh as solve_problem with:
    """Solve for v, or read it from the user's file. It serves every flux order and method."""
    wildcard_constraints:
        folder="solutions",


use rule build_mesh as measure_error with:
    """Measure the true error of v, once for all its bounds."""
    wildcard_constraints:
        folder="errors",


use rule build_mesh as solve_reference with:
    """Solve for a reference solution, and bound its own error."""
    wildcard_constraints:
        folder="references",


use rule build_mesh as minimise_majorant with:
    """Run the paper's Algorithm 1 for one flux order, with true constants."""
    wildcard_constraints:
        folder="majorants",


use rule build_mesh as certify_solution with:
    """Bound the error of v by one method."""
    wildcard_constraints:
        folder="certificates",


use rule build_mesh as refine_mesh with:
    """Refine to a tolerance. The steps are kept until the end, so a killed job resumes."""
    wildcard_constraints:
        folder="refinements",
    # These are the longest jobs, so they start first.
    priority: 1


use rule build_mesh as replicate_solution with:
    """Solve for v as the paper's computation did, with an interpolated source."""
    wildcard_constraints:
        folder="replica/solutions",


use rule build_mesh as replicate_majorant with:
    """Recompute one printed row. The value is a replica, not a bound."""
    wildcard_constraints:
        folder="replica/majorants",


use rule build_mesh as prove_ellipticity with:
    """Record the eigenvalues of S, and what the library says to this coefficient."""
    wildcard_constraints:
        folder="ellipticity",
