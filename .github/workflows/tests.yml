name: tests
on:
  push:
    branches: [main]
  pull_request:
permissions:
  contents: read

jobs:
  tests:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    strategy:
      matrix:
        python: ["3.11", "3.13"]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: |
          sudo apt-get update
          sudo apt-get install -y --no-install-recommends bedtools bowtie2 bwa r-bioc-deseq2 r-bioc-edger r-bioc-rtracklayer r-cran-statmod samtools
          pip install uv
      - run: scripts/lint
      # The tests on public data skip here; docs/development.md says how to give them theirs.
      - run: scripts/test
