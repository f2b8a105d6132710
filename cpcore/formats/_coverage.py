"""Any input files of one sample, pooled into its coverage file."""

import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cpcore.formats._buckets import Buckets
from cpcore.formats._errors import InputError, listing, note
from cpcore.formats._fragments import pile_reads
from cpcore.formats._interval_text import parse_text
from cpcore.formats._names import check_assembly, match_names
from cpcore.formats._reads import ReadPolicy, open_alignments, read_alignments, read_text_reads
from cpcore.formats._runs import Runs, Source
from cpcore.formats._scaling import NOMINAL_LENGTH
from cpcore.formats._sniff import TextLayout, sniff
from cpcore.formats._store import Coverage, writing_coverage
from cpcore.formats._tracks import (
    NEGATIVE_CURE,
    bedgraph_contigs,
    bigwig_contigs,
    check_values,
    open_bigwig,
    read_track,
)

Progress = Callable[[int], None]


def read_source(path: Path, policy: ReadPolicy, allow_negative: bool, progress: Progress) -> Source:
    kind = sniff(path)
    if isinstance(kind, TextLayout):
        if kind.kind == "bedGraph":
            return read_track(path, "bedGraph", bedgraph_contigs(path, kind, progress), allow_negative)
        return pile_reads(read_text_reads(path, kind, progress), policy)
    if kind == "bigWig":
        return read_track(path, kind, bigwig_contigs(path, progress), allow_negative)
    if kind == "coverage":
        stored = Coverage(path)
        facts = {"format": "cpcore coverage", "layout": "track", "negative": stored.facts["negative"]}
        facts["judged_by_noise"] = stored.judged_by_noise
        return Source(stored.lengths, stored.runs, facts | {"fragment_area": stored.facts["fragment_area"]})
    return pile_reads(read_alignments(path, kind, policy, progress), policy)


def peek(path: Path, allow_negative: bool) -> dict[str, int | None] | None:
    """Check what can be checked at once. Gives the contigs' lengths, if the file lists them."""
    kind = sniff(path)
    if isinstance(kind, TextLayout):
        if kind.kind != "bedGraph":
            parse_text(path, kind, head_only=True)
            return None
        for name, _, runs in bedgraph_contigs(path, kind, head_only=True):
            check_values(path, name, runs, allow_negative)
        return None
    if kind == "coverage":
        stored = Coverage(path)
        lengths, negative = stored.lengths if all(stored.lengths.values()) else None, stored.facts["negative"]
    elif kind == "bigWig":
        with open_bigwig(path) as track:
            lengths, negative = track.chroms(), track.header()["minVal"] < 0
    else:
        with open_alignments(path) as reader:
            if not reader.read(Buckets(), 0, False, True, 1000) and reader.records == 0:
                raise InputError(path, "has no usable reads (it holds none)", "Check the step that made it")
            return dict(zip(reader.names, reader.lengths, strict=True))
    if negative and not allow_negative:
        raise InputError(path, "has negative values, which a count loss cannot take", NEGATIVE_CURE)
    return lengths


class _Tally:
    """Running totals of one file, from which its number of fragments follows."""

    def __init__(self) -> None:
        self.area = self.rises = 0.0

    def add(self, runs: Runs, count_rises: bool) -> Runs:
        self.area += runs.total()
        if len(runs) and count_rises:
            self.rises += (float(np.abs(np.diff(runs.values)).sum()) + runs.values[0] + runs.values[-1]) / 2
        return runs

    def fragments(self, facts: dict[str, Any]) -> float:
        if "kept" in facts:
            return float(facts["kept"])
        return self.area / facts["fragment_area"] if facts["fragment_area"] else self.rises


def read_region(path: Path, contig: str, start: int, end: int) -> tuple[Runs, float]:
    """A stretch of any input's coverage, and the area of one fragment. The whole file is read to find that."""
    with tempfile.TemporaryDirectory() as folder:
        is_stored = sniff(path) == "coverage"
        if not is_stored:
            write_coverage(Path(folder, "coverage"), [path], ReadPolicy(), True, lambda _: None)
        coverage = Coverage(path if is_stored else Path(folder, "coverage"))
        runs = coverage.runs(match_names([contig], coverage.lengths).get(contig, ""), start, end)
    if not runs.values.any():
        cure = f"Check the region; the file has {listing(coverage.covered)}"
        raise InputError(path, f"has no coverage in {contig}:{start + 1:,}-{end:,}", cure)
    return runs, coverage.facts["fragment_area"]


def write_coverage(
    target: Path, paths: Sequence[Path], policy: ReadPolicy, allow_negative: bool, progress: Progress
) -> None:
    sources = [read_source(path, policy, allow_negative, progress) for path in paths]
    notes = [each for source in sources for each in source.notes]
    lengths: dict[str, int | None] = {}
    members: dict[str, list[tuple[int, str]]] = {}
    for index, (path, source) in enumerate(zip(paths, sources, strict=True)):
        check_assembly(path, source.lengths, paths[0], lengths)
        twins = match_names(source.lengths, lengths)
        if renamed := [name for name, twin in twins.items() if name != twin]:
            notes.append(note(f"{path.name}: names such as {renamed[0]} were matched with {twins[renamed[0]]}."))
        for name, length in source.lengths.items():
            twin = twins.get(name, name)
            lengths[twin] = lengths.get(twin) or length
            members.setdefault(twin, []).append((index, name))
    tallies = [_Tally() for _ in sources]
    # Empty stretches by powers of 2^(1/4); their median tells a gap in the genome from chance.
    empty_lengths = np.zeros(128)
    with writing_coverage(target) as writer:
        for name, length in lengths.items():
            parts = [tallies[i].add(sources[i].take(own), "kept" not in sources[i].facts) for i, own in members[name]]
            runs = Runs.sum(parts).clip(0, length) if length else Runs.sum(parts)
            if len(runs) > 1:
                empty_lengths += np.bincount((4 * np.log2(runs.widths[runs.values == 0])).astype(int), minlength=128)
            writer.add(name, length, runs)
        files: list[dict[str, Any]] = [
            source.facts | {"path": str(path), "fragments": tally.fragments(source.facts), "area": tally.area}
            for path, source, tally in zip(paths, sources, tallies, strict=True)
        ]
        area, fragments = (sum(file[key] for file in files) for key in ("area", "fragments"))
        negative = any(file.get("negative") for file in files)
        writer.facts = {
            "files": files,
            "notes": notes,
            "area": area,
            "fragment_area": area / fragments if fragments > 0 and not negative else NOMINAL_LENGTH,
            "negative": negative,
            "usual_empty_length": round(2 ** (np.argmax(np.cumsum(empty_lengths) >= empty_lengths.sum() / 2) / 4)),
        }
