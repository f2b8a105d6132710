"""An IGV session with each sample's tracks and peaks."""

import os
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from cpcore.formats._atomic import write_text
from cpcore.formats._names import match_names
from cpcore.formats._store import Coverage
from cpcore.peaks._project import Project
from cpcore.report._summary import coverage_facts

_ASSEMBLY_BY_CHR1 = {248956422: "hg38", 249250621: "hg19", 248387328: "hs1", 195471971: "mm10", 195154279: "mm39"}


def _tracks(project: Project, name: str) -> list[tuple[Path, str]]:
    sample, files = project.samples[name], coverage_facts(project.coverage_path(name))["files"]
    title = f"{name} ({sample.group})" if sample.group else name
    if project.config["coverage_bigwig"]:
        tracks = [(project.track_path(name, "bw"), title)]
    else:
        tracks = [(path, title) for path, file in zip(sample.paths, files, strict=True) if file["format"] == "bigWig"]
    if name in project.labels:
        tracks.append((project.track_path(name, "segments.bedGraph"), f"{title} segments"))
        tracks.append((project.peaks_path(name), f"{title} peaks"))
    return tracks


def write_igv_session(project: Project, locus: str) -> None:
    lengths = Coverage(project.coverage_path(project.called[0])).lengths
    genome = _ASSEMBLY_BY_CHR1.get(lengths.get(match_names(["chr1"], lengths).get("chr1", "")) or 0)
    session = Element("Session", {"version": "8", "locus": locus} | ({"genome": genome} if genome else {}))
    resources = SubElement(session, "Resources")
    tracks = [track for name in project.samples for track in _tracks(project, name)]
    tracks += [(project.consensus_folder(mark) / "peaks.bed", f"{mark} consensus".strip()) for mark in project.marks]
    for path, title in tracks:
        # Relative, so that the folder can be copied from a cluster to a laptop.
        relative = os.path.relpath(path.resolve(), project.outdir.resolve())
        SubElement(resources, "Resource", path=relative, name="".join(filter(str.isprintable, title)))
    indent(session)
    write_text(
        project.outdir / "igv_session.xml", f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(session, "unicode")}\n'
    )
