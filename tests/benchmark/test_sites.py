"""The public reads, against what MACS3 3.1.0 found in them."""

import numpy as np
import pandas as pd
import pytest
from builders import called, spans, table_rows

from cpcore.benchmark.sites.callers import CallerInput, call_both
from cpcore.benchmark.sites.public import compare_on, read_centres, sites_found
from cpcore.benchmark.sites.sets import read_sets

# The names of the sets in expected/sites.tsv.
EXPECTED = {
    "CTCF, single-end": "reads/CTCF_SE with control",
    "CTCF, paired-end": "reads/CTCF_PE with control",
    "CTCF, three times as deep": "sites/ctcf/CTCF_PE_156k with the CTCF_PE control",
    "CTCF, no control": "reads/CTCF_unindexed",
    "CTCF, ChIP-exo": "sites/ctcf/exo, pooled",
    "NRSF FC1862": "sites/nrsf FC1862 with mock",
    "NRSF FC2002": "sites/nrsf FC2002 with mock",
    "ATAC, worm germline": "sites/atac-worm/Germline",
    "ATAC, worm neurons": "sites/atac-worm/Neurons",
    "ER at 45 minutes": "er-time-course t45 A and B",
    "ER at 90 minutes": "er-time-course t90 B and C",
    "GM12878 input": "sites/nulls/GM12878",
    "rat input": "sites/nulls/rat tech1",
    "rat input against its replicate": "sites/nulls/rat tech1 against tech2",
    "mock against mock": "sites/nrsf mock FC1862 against mock FC2002",
    "SRF on chrY of a female line": "sites/nulls/SRF_chrY with input",
}


@pytest.mark.parametrize("name", EXPECTED)
@pytest.mark.slow
def test_at_least_as_many_sites_as_macs_and_hardly_more_false_ones(shared, name):
    [theirs] = (row["macs3_3.1.0"] for row in table_rows(shared / "expected/sites.tsv") if row["set"] == EXPECTED[name])
    first, second = map(int, theirs.split("/"))
    [read_set] = (each for each in read_sets(shared / "data") if each.name == name)
    if read_set.measure == "sites":
        outcome = call_both(CallerInput(read_set.signal, read_set.control, read_set.mark, read_set.assay), None)
        centres = read_centres(read_set.evidence)
        assert sites_found(outcome.peaks, centres) >= first
        assert sites_found(outcome.candidates[:second], centres) >= 0.97 * first
    elif read_set.measure == "replicates":
        assert compare_on(read_set, None)["cpcore shared"] >= first
    else:
        row = compare_on(read_set, None)
        assert row["cpcore peaks"] <= first + 5
        assert row["cpcore bases"] <= 3 * second + 5000


@pytest.mark.parametrize("with_control", [False, True])
def test_the_plain_domains_of_k562_are_called_and_its_valleys_are_not(tmp_path, shared, with_control):
    folder = shared / "data/domains"
    flags = ["--control", folder / "K562_Input.bam"] * with_control
    starts, ends = spans(called(tmp_path, folder / "K562_H3K27me3.bam", "--mark", "H3K27me3", *flags))
    marked = pd.read_csv(folder / "K562_H3K27me3.spans.bed", sep="\t", names=["chrom", "start", "end", "kind"])
    marked["bases"] = marked.end - marked.start
    marked["called"] = [
        (np.minimum(ends, row.end) - np.maximum(starts, row.start)).clip(0).sum() for row in marked.itertuples()
    ]
    total = marked.groupby("kind")[["called", "bases"]].sum()
    shares = total.called / total.bases
    assert shares["enriched"] >= 0.95
    assert shares["clear"] <= 0.02
