"""The scorecard as tables."""

from collections.abc import Iterator, Sequence

import pandas as pd

from cpcore.benchmark._sections import BenchmarkSection
from cpcore.benchmark.held_out.judge import HeldOutScore
from cpcore.benchmark.plan import TableRow

_NOT_SETTLED_ON = "not settled on"


def scorecard_sections(rows: Sequence[TableRow]) -> Iterator[BenchmarkSection]:
    if not rows:
        return
    table: dict[str, dict[str, str | int | float]] = {}
    for row in rows:
        remark = "" if row["settled on"] == "yes" else f" ({_NOT_SETTLED_ON})"
        cells = table.setdefault(f"{row['set']}, {row['depth']} depth{remark}", {})
        cells |= {f"{row['caller']}: {measure}": row[measure] for measure in HeldOutScore._fields}
    text = (
        "Calls are judged by reads that were kept from the callers. Found: percent of those reads' clear regions that "
        "are called, or of their bases for a broad mark. Real: percent of calls that those reads confirm. Cold: "
        "percent of called bases that are background in them. Pieces: calls on a found region. MACS3 gets --broad for "
        f"broad marks. cpcore's constants were chosen with these sets in view, except those marked {_NOT_SETTLED_ON}."
    )
    yield BenchmarkSection("Held-out reads", text, pd.DataFrame(table).T)
    frame = pd.DataFrame(rows)
    frame["sets"] = frame["settled on"].map({"yes": "settled on", "no": _NOT_SETTLED_ON})
    means = frame.pivot_table(index="sets", columns="caller", values="found", sort=False)
    yield BenchmarkSection("Held-out reads: mean found", "Over the sets and both depths.", means)
