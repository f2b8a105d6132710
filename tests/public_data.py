"""Plain readers of the public data, apart from the product's own."""

import warnings
from functools import cache

import pandas as pd
import rdata


@cache
def chunk_table(shared, name, chunk, table):
    with warnings.catch_warnings(action="ignore"):
        return rdata.read_rda(shared / f"data/chip-seq-chunk-db/{name}/{chunk}/{table}.RData")[table]


def chunk_counts(shared, name, chunk, sample):
    counts = chunk_table(shared, name, chunk, "counts")
    rows = counts[counts["sample.id"] == sample]
    return rows.coverage.to_numpy(float), (rows.chromEnd - rows.chromStart).to_numpy(float)


def contig_counts(shared, contig):
    rows = pd.read_csv(shared / f"data/contigs/{contig}.bedGraph.gz", sep="\t", header=None)
    return rows[3].to_numpy(float), (rows[2] - rows[1]).to_numpy(float)
