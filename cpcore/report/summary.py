"""The numbers of a run, once, for the page, summary.tsv and MultiQC."""

from collections.abc import Mapping
from dataclasses import asdict, astuple, dataclass

import numpy as np

from cpcore.base.records import write_record
from cpcore.pipeline.files import Files
from cpcore.pipeline.results import SampleResult
from cpcore.report.quality import mitochondrial_share, start_enrichment
from cpcore.text.tables import write_table

_MULTIQC = {
    "fragments": ("Fragments", "Reads or pairs kept; estimated for a track", "{:,.0f}"),
    "fragment_length": ("Fragment length", "Mean bases covered by one fragment", "{:,.0f}"),
    "peaks": ("Peaks", "Peaks after filtering", "{:,.0f}"),
    "dropped_peaks": ("Dropped peaks", "Peaks explained by the control or the background", "{:,.0f}"),
    "median_width": ("Median width", "Of the peaks, in bases", "{:,.0f}"),
    "frip": ("FRiP", "Fraction of reads in peaks", "{:,.3f}"),
    "tss_enrichment": ("TSS enrichment", "Reads at the starts of genes, over those 2 kb away", "{:,.1f}"),
    "mitochondrial_share": ("Mitochondrial", "Share of the kept fragments", "{:,.3f}"),
    "penalty": ("Penalty", "The penalty used for this sample", "{:,.0f}"),
    "wrong_labels": ("Wrong labels", "Labels that the final peaks contradict", "{:,.0f}"),
}


@dataclass
class SampleRow:
    """One row of summary.tsv. What does not apply to a sample is None."""

    sample: str
    role: str
    group: str
    mark: str
    control: str
    format: str
    layout: str
    fragments: int | None
    dropped_reads: int | None
    fragment_length: int | None
    peaks: int | None = None
    dropped_peaks: int | None = None
    median_width: float | None = None
    bases_in_peaks: int | None = None
    frip: float | None = None
    penalty: float | None = None
    labels: int | None = None
    wrong_labels: int | None = None
    selection: str | None = None
    tss_enrichment: float | None = None
    mitochondrial_share: float | None = None


def _row(result: SampleResult) -> SampleRow:
    sample, facts, files = result.sample, result.facts, result.facts.files
    dropped = [sum(file.dropped.values()) for file in files if file.dropped is not None]
    extension = files[0].extension if len(files) == 1 and files[0].layout == "single-end" else None
    row = SampleRow(
        sample=sample.name,
        role="ChIP" if result.summary else "control",
        group=sample.group,
        mark=sample.mark,
        control=sample.control,
        format="+".join(dict.fromkeys(file.format for file in files)),
        layout="+".join(dict.fromkeys(file.layout for file in files)),
        fragments=None if facts.negative else round(sum(file.fragments for file in files)),
        dropped_reads=sum(dropped) if dropped else None,
        fragment_length=None if facts.judged_by_noise else extension or round(facts.fragment_area),
        tss_enrichment=start_enrichment(result),
        mitochondrial_share=mitochondrial_share(result),
    )
    if summary := result.summary:
        row.peaks = summary.peaks
        row.dropped_peaks = summary.dropped
        row.median_width = summary.median_width
        row.bases_in_peaks = summary.bases_in_peaks
        row.frip = summary.share_in_peaks
        row.penalty = summary.penalty
        row.selection = summary.selection
        row.labels = len(result.labels)
        row.wrong_labels = int(np.count_nonzero(result.verdicts)) if result.labels else None
    return row


def sample_rows(results: Mapping[str, SampleResult]) -> list[SampleRow]:
    """ChIP samples first, then controls."""
    return sorted(map(_row, results.values()), key=lambda row: row.role != "ChIP")


def write_summaries(files: Files, rows: list[SampleRow]) -> None:
    """summary.tsv, and the same for MultiQC."""
    write_table(files.summary_table, list(asdict(rows[0])), map(astuple, rows))
    data = {row.sample: {key: getattr(row, key) for key in _MULTIQC if getattr(row, key) is not None} for row in rows}
    multiqc = {
        "id": "cpcore",
        "section_name": "cpcore",
        "description": "Peak calling by exact change-point detection.",
        "plot_type": "table",
        "pconfig": {"id": "cpcore_table", "title": "cpcore: peaks"},
        "headers": {key: dict(zip(("title", "description", "format"), v, strict=True)) for key, v in _MULTIQC.items()},
        "data": data,
    }
    write_record(files.multiqc, multiqc, indent=2)
