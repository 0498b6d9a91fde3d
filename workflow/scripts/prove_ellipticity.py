from majorant.study.job import run_job
from majorant.study.jobs.prove_ellipticity import prove_ellipticity

run_job(prove_ellipticity, snakemake)
