"""One set's rows of the scorecard: both callers at both depths."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from cpcore.benchmark.held_out.judge import HeldOutJudge
from cpcore.benchmark.held_out.libraries import draw_lots, fragment_centres, read_bed, write_bed
from cpcore.benchmark.held_out.sets import HeldOutSet
from cpcore.benchmark.plan import TableRow
from cpcore.benchmark.sites.callers import CallerInput, call_both

# Of the fragments that are not held out.
DEPTH_SHARES = {"full": 1.0, "quarter": 0.25}


def hold_out(read_set: HeldOutSet) -> tuple[dict[str, pd.DataFrame], HeldOutJudge]:
    """The library that a caller gets at each depth, and a judge that has none of it."""
    library = read_bed(read_set.signal)
    lots = draw_lots(library)
    if read_set.replicates:
        offered, held_out = 1.0, pd.concat(map(read_bed, read_set.replicates))
    else:
        offered, held_out = 0.5, library[lots >= 0.5]
    control = fragment_centres(read_bed(read_set.control)) if read_set.control else None
    judge = HeldOutJudge(fragment_centres(held_out), control, read_set.shape)
    return {depth: library[lots < offered * share] for depth, share in DEPTH_SHARES.items()}, judge


def scorecard_rows(read_set: HeldOutSet, macs: str | None) -> Iterator[TableRow]:
    libraries, judge = hold_out(read_set)
    for depth, library in libraries.items():
        with tempfile.TemporaryDirectory() as folder:
            experiment = CallerInput(
                (write_bed(Path(folder, "chip.bed"), library),),
                read_set.control,
                read_set.mark,
                read_set.assay,
                is_broad=read_set.shape == "broad",
                genome_size=judge.evidence.genome_size,
            )
            outcome = call_both(experiment, macs)
        for caller, peaks in outcome.by_caller.items():
            score = judge.score((peak.contig, peak.start, peak.end) for peak in peaks)
            settled_on = "yes" if read_set.is_settled_on else "no"
            yield {"set": read_set.name, "settled on": settled_on, "depth": depth, "caller": caller} | score._asdict()
