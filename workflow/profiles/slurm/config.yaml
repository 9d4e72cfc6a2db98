# snakemake --profile workflow/profiles/slurm, or nptcore run --profile slurm. See docs/running.md.
executor: slurm
jobs: 100
local-cores: 1 # for figures and small tables, which are local rules
max-threads: 2 # a job that asks for more cores than any node has would wait for ever
latency-wait: 60
retries: 1 # a job whose memory follows its input then gets twice as much
rerun-incomplete: true

# The timing job asks for a whole node instead of every core.
set-threads:
  timing: 1
set-resources:
  timing:
    slurm_extra: "'--exclusive'"

# If your cluster needs them:
# default-resources:
#   slurm_account: myaccount
#   slurm_partition: short
