from majorant.study.job import run_job
from majorant.study.jobs.build_mesh import build_mesh

run_job(build_mesh, snakemake)
