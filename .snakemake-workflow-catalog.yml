usage:
  desc: Install cpcore beside Snakemake first, with pip or from envs/cpcore.yaml. Every job runs in that environment.
  software-stack-deployment:
    conda: false
  report: false
