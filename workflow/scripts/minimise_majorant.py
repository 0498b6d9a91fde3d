from majorant.study.job import run_job
from majorant.study.jobs.minimise_majorant import minimise_majorant

run_job(minimise_majorant, snakemake)
