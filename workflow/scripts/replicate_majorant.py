from majorant.study.job import run_job
from majorant.study.jobs.replicate_majorant import replicate_majorant

run_job(replicate_majorant, snakemake)
