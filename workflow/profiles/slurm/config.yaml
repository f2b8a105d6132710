executor: slurm
# The most jobs in the queue at once; --jobs overrides it.
jobs: 100
# Each attempt asks for more memory and time.
retries: 2
latency-wait: 60
rerun-incomplete: true
keep-going: true
local-cores: 1
default-resources:
  mem_mb: 2000
  runtime: 30
