# Needs `pip install ".[slurm]"`. Add: --default-resources slurm_account=… slurm_partition=…
__use_yte__: true
__definitions__:
  - from majorant.study.queue_status import slurm_status_command

executor: slurm
# squeue, unless the cluster forgets finished jobs so soon that only sacct can see them.
slurm-status-command: ?slurm_status_command()
slurm-init-seconds-before-status-checks: 10

jobs: 50
# The most threads for one job.
cores: 8
# Each retry doubles the memory and the run time. For one of your problems, the fourth only records
# that it failed, so that the others get their table.
retries: 4
# A file is whole or absent. Without this, one failed job would remove the results of its group.
keep-incomplete: true
latency-wait: 30
# Tiny jobs share a place in the queue. They run in turns there, so that it need hold only one.
resources:
  turns: 1
set-resource-scopes:
  turns: local
group-components:
  tiny_build_mesh: 16
  tiny_solve_problem: 16
  tiny_measure_error: 16
  tiny_solve_reference: 16
  tiny_minimise_majorant: 16
  tiny_certify_solution: 16
  tiny_replicate_solution: 16
  tiny_replicate_majorant: 16
  tiny_prove_ellipticity: 16
