# In a checkout: docker build -f envs/Dockerfile -t cpcore .
FROM python:3.12-bookworm AS build
COPY . /source
RUN python -m venv /opt/cpcore && /opt/cpcore/bin/pip install --no-cache-dir "/source[slurm]"

FROM python:3.12-slim-bookworm
# Nextflow watches its jobs with ps.
RUN apt-get update && apt-get install -y --no-install-recommends procps && rm -rf /var/lib/apt/lists/*
COPY --from=build /opt/cpcore /opt/cpcore
ENV PATH=/opt/cpcore/bin:$PATH
CMD ["cpcore", "--help"]
