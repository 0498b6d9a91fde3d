# Needs `pip install ".[slurm]"`. Add: --default-resources slurm_account=… slurm_partition=…
executor: slurm
# Unlike sacct, squeue also works on a cluster with no accounting database.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 10

jobs: 50
# The most threads for one job.
cores: 8
# Each retry doubles the memory and the run time.
retries: 3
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
  tiny_refine_mesh: 16
  tiny_replicate_solution: 16
  tiny_replicate_majorant: 16
  tiny_prove_ellipticity: 16
