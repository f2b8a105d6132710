"""Where to go: what the user typed, and the lists to step through."""

import re
from collections.abc import Iterator, Mapping

from cpcore.base.errors import UserError, listing
from cpcore.genome.genes import Genes
from cpcore.genome.names import match_names
from cpcore.pipeline.files import Files
from cpcore.pipeline.project import Project
from cpcore.pipeline.results import SampleResult, load_experiment
from cpcore.viewer.regions import Region, choose_regions, shown_samples

_LOCUS = re.compile(r"(.+?)[:\s]\s*(\d[\d,]*)(?:\s*(?:[-\u2013]|\.\.|\s)\s*(\d[\d,]*))?")
_MOST_CHANGED = 500


def find(text: str, lengths: Mapping[str, int], genes: Genes) -> Region:
    """A chromosome, a locus as browsers write it, or a gene."""
    text = text.strip()
    if contig := _contig_named(text, lengths):
        return Region("typed", contig, 0, lengths[contig])
    for gene in genes.named(text):
        if contig := _contig_named(gene.contig, lengths):
            return Region.around("typed", contig, gene.start, gene.end, 0.25)
    if found := _LOCUS.fullmatch(text):
        return _locus(found, lengths)
    if genes.named(text):
        raise UserError(f"{text} lies on {genes.named(text)[0].contig}, where no sample has reads.")
    if not genes.by_contig:
        raise UserError(
            f"{text} is no locus such as {next(iter(lengths))}:10,001-20,000. For genes, set annotation and run again."
        )
    like = genes.like(text) or genes.like(text[:-1])
    raise UserError(f"There is no gene or chromosome {text}." + (f" Did you mean {', '.join(like)}?" if like else ""))


def _contig_named(name: str, lengths: Mapping[str, int]) -> str | None:
    return match_names([name], lengths).get(name) or next(
        (each for each in lengths if each.lower() == name.lower()), None
    )


def _locus(found: re.Match[str], lengths: Mapping[str, int]) -> Region:
    contig = _contig_named(found[1].strip(), lengths)
    if contig is None:
        raise UserError(f"No sample has reads on {found[1]}. They have some on {listing(list(lengths))}.")
    first, last = sorted(int(number.replace(",", "")) for number in (found[2], found[3] or found[2]))
    if first > lengths[contig]:
        raise UserError(f"{contig} ends at {lengths[contig]:,}.")
    if found[3] is None:
        return Region.around("typed", contig, first, first, 0)
    return Region("typed", contig, max(first - 1, 0), max(last, 1))


def changed_peaks(project: Project, files: Files) -> Iterator[Region]:
    """The clearest changes of each comparison."""
    for comparison in load_experiment(project, files)[1]:
        points = [each for each in comparison.points if each.is_significant or comparison.gains is None]
        yield from (
            Region.around("changed", *each.place, 2.5) for each in (comparison.stretches or points)[:_MOST_CHANGED]
        )


def listed_regions(project: Project, files: Files, results: Mapping[str, SampleResult]) -> list[Region]:
    """As the report's, but more."""
    shown = [results[name] for name in shown_samples(project)]
    regions = [*choose_regions(files, shown, [], 1), *changed_peaks(project, files)]
    forced = sorted({place for result in shown if result.summary for place in result.summary.forced})
    return regions + [Region.around("forced", *place, 2.5) for place in forced]
