from majorant.study.job import run_job
from majorant.study.jobs.replicate_solution import replicate_solution

run_job(replicate_solution, snakemake)
