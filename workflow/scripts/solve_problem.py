from majorant.study.job import run_job
from majorant.study.jobs.solve_problem import solve_problem

run_job(solve_problem, snakemake)
