from majorant.study.job import run_job
from majorant.study.jobs.solve_reference import solve_reference

run_job(solve_reference, snakemake)
