from majorant.study.job import run_job
from majorant.study.jobs.refine_mesh import refine_mesh

run_job(refine_mesh, snakemake)
