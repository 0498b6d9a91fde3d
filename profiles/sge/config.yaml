# Grid Engine. Needs `pip install ".[cluster]"`.
# Add: --default-resources account=… partition=…
# Sites differ in the names of the parallel environment (smp) and of the memory per slot (h_rss).
executor: cluster-generic
cluster-generic-submit-cmd: >-
  mkdir -p logs/queue && qsub -terse -V -cwd -S /bin/sh -j y -o logs/queue/
  -A {resources.account:q} -q {resources.partition:q} -pe smp {threads}
  -l h_rss=$(({resources.mem_mb} / {threads} + 1))M -l h_rt=$(({resources.runtime} * 60))
cluster-generic-status-cmd: python -m majorant.study.queue_status sge
cluster-generic-cancel-cmd: qdel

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
