# For a cluster that takes a job script. docs/cluster.md says what to adapt to a site.
# Use with: quoter run --workflow-profile generic --cluster-generic-submit-cmd "…"
executor: cluster-generic
# These two commands are SLURM's. docs/cluster.md has starting points for PBS, SGE and LSF.
cluster-generic-submit-cmd: >-
  sbatch --parsable --mem={resources.mem_mb} --time={resources.runtime} --output=.snakemake/log/cluster-%j.log
cluster-generic-cancel-cmd: scancel
jobs: 50
scheduler: greedy
rerun-incomplete: true
# Each retry has twice the memory and time.
retries: 2
latency-wait: 60
