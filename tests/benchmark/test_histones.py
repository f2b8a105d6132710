"""Simulated histone marks, on genomes that the method was not settled on."""

import pandas as pd
import pytest

from cpcore.benchmark.sites.histones import HISTONES, RATES, simulate_histones


@pytest.mark.parametrize("has_control", [True, False])
@pytest.mark.parametrize("kind", HISTONES)
@pytest.mark.slow
def test_q_values_are_error_rates_and_depth_sharpens_the_regions(kind, has_control):
    # One genome has only a hundred domains, so a single false one would move the rate by a sixth of its bound.
    seeds = (5, 6, 7) if kind == "weak domains" else (5,)
    genomes = [
        pd.DataFrame(
            [row for rate in RATES for row in simulate_histones(kind, has_control, rate, 16_000_000, None, seed)]
        )
        for seed in seeds
    ]
    rows = pd.concat(genomes)
    pooled = rows.groupby("nominal")[["false", "peaks"]].sum()
    shares = pooled["false"] / pooled.peaks
    assert shares[0.05] <= 0.075
    assert shares[0.01] <= 0.02
    jaccard = genomes[0].query("nominal == 0.05").set_index("rate").jaccard
    assert (jaccard.diff().dropna() > 0).all()
    if kind == "weak domains" and has_control:
        assert jaccard[20] >= 0.88
