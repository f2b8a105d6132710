"""An IGV session with each sample's tracks and peaks."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from cpcore.base.atomic import write_text
from cpcore.pipeline.files import Files
from cpcore.pipeline.project import Project
from cpcore.pipeline.results import SampleResult


def _tracks(project: Project, files: Files, result: SampleResult) -> Iterator[tuple[Path, str]]:
    sample = result.sample
    title = f"{sample.name} ({sample.group})" if sample.group else sample.name
    if project.config.coverage_bigwig:
        is_scaled = result.summary and sample.mark in project.designs
        yield files.scaled_track(sample.name) if is_scaled else files.track(sample.name, "bw"), title
    else:
        inputs = zip(sample.paths, result.facts.files, strict=True)
        yield from ((path, title) for path, file in inputs if file.format == "bigWig")
    if result.summary:
        yield files.track(sample.name, "segments.bedGraph"), f"{title} segments"
        yield files.peaks(sample.name), f"{title} peaks"


def write_igv_session(project: Project, files: Files, results: Mapping[str, SampleResult], locus: str) -> None:
    genome = results[project.called[0]].assembly
    session = Element("Session", {"version": "8", "locus": locus} | ({"genome": genome} if genome else {}))
    resources = SubElement(session, "Resources")
    tracks = []
    for mark, design in project.designs.items() if project.config.coverage_bigwig else ():
        tracks += [(files.group_track(mark, group), f"{mark} {group}, mean".strip()) for group in design.groups]
    tracks += [track for result in results.values() for track in _tracks(project, files, result)]
    tracks += [(files.consensus_folder(mark) / "peaks.bed", f"{mark} consensus".strip()) for mark in project.marks]
    tracks += [(files.joint(mark, "peaks.bed"), f"{mark} joint peaks".strip()) for mark in project.designs]
    for path, title in tracks:
        # Relative, so that the folder can be copied from a cluster to a laptop.
        relative = os.path.relpath(path.resolve(), files.outdir.resolve())
        SubElement(resources, "Resource", path=relative, name="".join(filter(str.isprintable, title)))
    indent(session)
    write_text(files.igv_session, f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(session, "unicode")}\n')
