"""What the steps for joint peaks know of a mark's samples."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from cpcore.cohort.grid import JointSample
from cpcore.cohort.libraries import Library, libraries_of
from cpcore.cohort.selecting import JointSelection
from cpcore.coverage.store import Coverage
from cpcore.genome.names import match_names
from cpcore.peaks.background.model import BackgroundFit
from cpcore.peaks.background.noise import SamplingNoise
from cpcore.peaks.scored import PeakFilter, ScoredPeaks
from cpcore.pipeline.callers import callable_genome, make_background, open_sample
from cpcore.pipeline.choosing import joint_ways, voted_shape
from cpcore.pipeline.files import Files
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import SampleDescription
from cpcore.training.model_files import read_models
from cpcore.training.models import model_for_shape

# Stands for a sample without any coverage: one fragment in a million bases.
_EMPTY_RATE = 1e-6
# A shorter contig is searched only if some sample has a candidate on it. A draft genome has tens of thousands.
_LONGEST_SCAFFOLD = 100_000


class MarkSamples:
    """The samples' descriptions and their model. Log ratios have no counts, and so no joint peaks."""

    def __init__(self, project: Project, files: Files, mark: str) -> None:
        self._project, self._files = project, files
        self.design = project.designs[mark]
        self._descriptions = [SampleDescription.read(files.description(name)) for name in self.design.samples]
        shape = voted_shape([description.shape for description in self._descriptions])
        self.model = model_for_shape(read_models(files.model(mark), validate=False), shape)
        self.shape = self.model.shape or shape
        self.coverages = [Coverage(files.coverage(name)) for name in self.design.samples]
        self.has_counts = not any(coverage.facts.negative for coverage in self.coverages)
        self.fits = [
            description.backgrounds.get(self.shape)
            or BackgroundFit(coverage.facts.fragment_area, _EMPTY_RATE, None, 0, False, False)
            for description, coverage in zip(self._descriptions, self.coverages, strict=True)
        ]

    @cached_property
    def libraries(self) -> list[Library]:
        genomes = [callable_genome(self._project, coverage) for coverage in self.coverages]
        return libraries_of(genomes, [fit.fragment_area for fit in self.fits])

    def inputs_of(self, rows: Sequence[int]) -> list[Library]:
        """The controls of some samples, each once; none unless all have one."""
        names = dict.fromkeys(self._project.samples[self.design.samples[row]].control for row in rows)
        coverages = [Coverage(self._files.coverage(name)) for name in names] if all(names) else []
        return [Library(callable_genome(self._project, own), own.facts.fragment_area, False) for own in coverages]

    def contigs(self) -> dict[str, int]:
        """Those to search, named as in the first sample that has them, with their number of runs in all samples."""
        sizes: dict[str, int] = {}
        worth_searching = set()
        for sample, library in zip(self.design.samples, self.libraries, strict=True) if self.has_counts else ():
            genome, candidates = library.genome, ScoredPeaks.read(self._files.scored(sample)).candidates
            with_candidates = set(candidates["contig"][~candidates["is_noise"] | candidates["is_peak"]].tolist())
            twins = match_names(genome.contigs, sizes)
            for contig in genome.contigs:
                name = twins.get(contig, contig)
                sizes[name] = sizes.get(name, 0) + genome.coverage.run_count(contig)
                if genome.coverage.span(contig)[1] > _LONGEST_SCAFFOLD or genome.numbers[contig] in with_candidates:
                    worth_searching.add(name)
        return {contig: runs for contig, runs in sizes.items() if contig in worth_searching}

    def members(self, contigs: Sequence[str]) -> list[JointSample]:
        members = []
        for name, fit in zip(self.design.samples, self.fits, strict=True):
            genome, control = open_sample(self._project, self._files, name)
            background = make_background(self.model, self.shape, fit, genome, control, is_pooled=True)
            candidates = ScoredPeaks.read(self._files.scored(name)).candidates
            members.append(JointSample(background, candidates[candidates["is_peak"]], contigs))
        return members

    def rule(self) -> JointSelection:
        config = self._project.config
        lengths = [
            SamplingNoise.of(coverage.facts, area=fit.fragment_area).length
            for coverage, fit in zip(self.coverages, self.fits, strict=True)
        ]
        by_error_rate, by_own_calls = joint_ways(self.model)
        return JointSelection(
            PeakFilter(config.max_q, config.min_fold),
            fragment_lengths=max(fit.bases for fit in self.fits) / float(np.mean(lengths)),
            by_error_rate=by_error_rate,
            by_own_calls=by_own_calls,
        )
