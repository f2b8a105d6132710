"""Peaks in the files that MACS writes, under its names and with its columns."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from cpcore import __version__
from cpcore.base.atomic import write_text
from cpcore.genome.spans import Span, merge
from cpcore.peaks.tables import Peak
from cpcore.pipeline.peak_files.formats import track_line
from cpcore.pipeline.results import SampleResult
from cpcore.report.summary import sample_rows
from cpcore.text.tables import cell

_MEASURES = "pileup", "-log10(pvalue)", "fold_enrichment", "-log10(qvalue)", "name"


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _line(*cells: object) -> str:
    return "\t".join(f"{each:.6g}" if isinstance(each, float) else str(each) for each in cells) + "\n"


def _letters(number: int) -> str:
    """From 0: a to z, then aa, ab and so on."""
    return (_letters(number // 26 - 1) if number >= 26 else "") + chr(ord("a") + number % 26)


class MacsFiles:
    """`prefix` starts each file's path, and `results` are the sample's and its control's."""

    def __init__(
        self, prefix: Path, command: str, results: Sequence[SampleResult], by_p: bool, has_track_lines: bool
    ) -> None:
        self.name = _printable(prefix.name.removesuffix("_"))
        self.fragments = sum(file.fragments for file in results[0].facts.files)
        self._prefix = prefix
        self._command = command
        self._results = results
        self._by_p = by_p
        self._has_track_lines = has_track_lines
        self.length = sample_rows({"": results[0]})[0].fragment_length or round(results[0].facts.fragment_area)

    def path(self, ending: str) -> Path:
        return self._prefix.with_name(self._prefix.name + ending)

    def header(self, kind: str) -> str:
        return track_line(kind, self.name) if self._has_track_lines else ""

    def _write(self, ending: str, kind: str, rows: Iterable[Sequence[object]]) -> Path:
        write_text(self.path(ending), [self.header(kind), *(_line(*row) for row in rows)])
        return self.path(ending)

    def _evidence(self, peak: Peak) -> float:
        return peak.minus_log10_p if self._by_p else peak.minus_log10_q

    def _bed(self, peak: Peak) -> tuple[object, ...]:
        return peak.contig, peak.start, peak.end, peak.name, max(int(10 * self._evidence(peak)), 0), "."

    def write_narrow(self, peaks: Sequence[Sequence[Peak]]) -> Path:
        """Each peak has a row for each of its summits. Gives the narrowPeak file."""
        rows = [
            row._replace(name=f"{self.name}_peak_{number}{_letters(index) if len(summits) > 1 else ''}")
            for number, summits in enumerate(peaks, 1)
            for index, row in enumerate(summits)
        ]
        self._write_table(rows, True)
        self._write("summits.bed", "bed", ((p.contig, p.summit, p.summit + 1, p.name, self._evidence(p)) for p in rows))
        narrow = ((*self._bed(peak), *_scores(peak), peak.summit - peak.start) for peak in rows)
        return self._write("peaks.narrowPeak", "narrowPeak", narrow)

    def write_broad(self, weak: Sequence[Peak], strong: Sequence[Peak]) -> Path:
        """The blocks of a weak region are the strong peaks in it. Gives the broadPeak file."""
        strong_places = [(peak.contig, peak.start) for peak in strong]
        regions, gapped = [], []
        for number, unnamed in enumerate(weak, 1):
            region = unnamed._replace(name=f"{self.name}_peak_{number}")
            first, last = (bisect_left(strong_places, (region.contig, at)) for at in (region.start, region.end))
            blocks = [(peak.start, min(peak.end, region.end)) for peak in strong[first:last]]
            regions.append(region)
            gapped.append((*self._bed(region), 0, 0, 0, *_block_columns(region, blocks), *_scores(region)))
        self._write_table(regions, False)
        self._write("peaks.gappedPeak", "gappedPeak", gapped)
        broad = ((*self._bed(region), *_scores(region)) for region in regions)
        return self._write("peaks.broadPeak", "broadPeak", broad)

    def _write_table(self, peaks: Sequence[Peak], has_summits: bool) -> None:
        """Counted from 1. Spreadsheets open it, for its ending."""
        lines = [f"# {_printable(remark)}\n" for remark in self._remarks()]
        lines.append(_line("chr", "start", "end", "length", *["abs_summit"] * has_summits, *_MEASURES))
        for peak in peaks:
            place = cell(peak.contig), peak.start + 1, peak.end, peak.end - peak.start, *[peak.summit + 1] * has_summits
            measures = round(peak.mean, 2), peak.minus_log10_p, peak.fold, peak.minus_log10_q
            lines.append(_line(*place, *measures, cell(peak.name)))
        write_text(self.path("peaks.xls"), lines)

    def _remarks(self) -> Iterator[str]:
        """In MACS's words where MultiQC looks for them."""
        yield f"This file is generated by cpcore version {__version__}, in the layout of MACS"
        yield f"Command line: {self._command}"
        yield f"name = {self.name}"
        word = "fragments" if self._results[0].facts.files[0].layout == "paired-end" else "tags"
        if word == "fragments":
            yield f"fragment size is determined as {self.length} bps"
        for role, result in zip(("treatment", "control"), self._results, strict=False):
            kept = round(sum(file.fragments for file in result.facts.files))
            copies = sum(file.duplicates for file in result.facts.files)
            yield f"total {word} in {role}: {kept + copies}"
            yield f"{word} after filtering in {role}: {kept}"
            yield f"Redundant rate in {role}: {copies / max(kept + copies, 1):.2f}"
        yield f"d = {self.length}"


def _scores(peak: Peak) -> tuple[float, float, float]:
    return peak.fold, peak.minus_log10_p, peak.minus_log10_q


def _block_columns(region: Peak, blocks: list[Span]) -> tuple[int, str, str]:
    """BED's blocks have to reach both ends, so a base stands there where no strong peak does."""
    blocks = merge([(region.start, region.start + 1), *blocks, (region.end - 1, region.end)])
    sizes, starts = (end - start for start, end in blocks), (start - region.start for start, _ in blocks)
    return len(blocks), ",".join(map(str, sizes)), ",".join(map(str, starts))
