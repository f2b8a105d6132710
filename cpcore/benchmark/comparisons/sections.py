"""The comparisons' tables in the benchmark's report."""

from collections.abc import Iterator, Sequence

import pandas as pd

from cpcore.benchmark._sections import BenchmarkSection
from cpcore.benchmark.plan import TableRow

_PEERS = (
    "DESeq2 and edgeR's quasi-likelihood test, where R has both, get the rows that overlap the same peaks. "
    "They scale by those counts, or by the libraries' sizes. All are at q = 0.05."
)


def _table(rows: Sequence[TableRow]) -> pd.DataFrame:
    sums = pd.DataFrame(rows).groupby(["setting", "method"], sort=False).sum()
    table = {"changed": sums.changed.groupby("setting", sort=False).first()}
    for method, own in sums.groupby("method", sort=False):
        table |= {f"{method}: {kind}": own[kind].droplevel("method") for kind in ("true", "false")}
    return pd.DataFrame(table)


def comparison_sections(simulated: Sequence[TableRow], planted: Sequence[TableRow]) -> Iterator[BenchmarkSection]:
    text = "Three samples against three. A tenth of the sites change by 1.6 to 4-fold."
    yield BenchmarkSection("Changes under nuisances", f"{text} {_PEERS}", _table(simulated))
    if planted:
        text = "Every fifth peak keeps a quarter of one group's fragments, in five rounds that are added up."
        yield BenchmarkSection("Changes planted in real reads", f"{text} {_PEERS}", _table(planted))
