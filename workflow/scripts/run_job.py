"""For every cached rule. The work is in src/majorant/study/jobs/<rule>.py."""

from majorant.study.process import run_and_exit

run_and_exit(snakemake)
