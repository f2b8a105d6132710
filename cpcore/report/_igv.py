"""An IGV session with each sample's tracks and peaks."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from cpcore.base.atomic import write_text
from cpcore.coverage.store import Coverage
from cpcore.genome.names import match_names
from cpcore.pipeline.files import Files
from cpcore.pipeline.project import Project
from cpcore.pipeline.results import SampleResult

_ASSEMBLY_BY_CHR1 = {248956422: "hg38", 249250621: "hg19", 248387328: "hs1", 195471971: "mm10", 195154279: "mm39"}


def _tracks(files: Files, result: SampleResult, has_bigwig: bool) -> Iterator[tuple[Path, str]]:
    sample = result.sample
    title = f"{sample.name} ({sample.group})" if sample.group else sample.name
    if has_bigwig:
        yield files.track(sample.name, "bw"), title
    else:
        inputs = zip(sample.paths, result.facts.files, strict=True)
        yield from ((path, title) for path, file in inputs if file.format == "bigWig")
    if result.summary:
        yield files.track(sample.name, "segments.bedGraph"), f"{title} segments"
        yield files.peaks(sample.name), f"{title} peaks"


def write_igv_session(project: Project, files: Files, results: Mapping[str, SampleResult], locus: str) -> None:
    lengths = Coverage(files.coverage(project.called[0])).lengths
    chr1 = match_names(["chr1"], lengths).get("chr1", "")
    genome = _ASSEMBLY_BY_CHR1.get(lengths.get(chr1) or 0)
    session = Element("Session", {"version": "8", "locus": locus} | ({"genome": genome} if genome else {}))
    resources = SubElement(session, "Resources")
    tracks = [track for result in results.values() for track in _tracks(files, result, project.config.coverage_bigwig)]
    tracks += [(files.consensus_folder(mark) / "peaks.bed", f"{mark} consensus".strip()) for mark in project.marks]
    tracks += [(files.joint(mark, "peaks.bed"), f"{mark} joint peaks".strip()) for mark in project.designs]
    for path, title in tracks:
        # Relative, so that the folder can be copied from a cluster to a laptop.
        relative = os.path.relpath(path.resolve(), files.outdir.resolve())
        SubElement(resources, "Resource", path=relative, name="".join(filter(str.isprintable, title)))
    indent(session)
    write_text(files.igv_session, f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(session, "unicode")}\n')
