from majorant.study.job import run_job
from majorant.study.jobs.measure_error import measure_error

run_job(measure_error, snakemake)
