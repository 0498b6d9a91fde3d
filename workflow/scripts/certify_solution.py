from majorant.study.job import run_job
from majorant.study.jobs.certify_solution import certify_solution

run_job(certify_solution, snakemake)
