# Use with: quoter run --workflow-profile slurm. docs/cluster.md says what to adapt to a site.
executor: slurm
jobs: 50
scheduler: greedy
rerun-incomplete: true
# Each retry has twice the memory and time.
retries: 2
latency-wait: 60
# squeue works on every cluster. The default, sacct, needs accounting.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 5
# Each rule asks for its own memory and time. Name the site's partition and account here if it needs them:
# default-resources:
#   slurm_partition: batch
#   slurm_account: my-project
