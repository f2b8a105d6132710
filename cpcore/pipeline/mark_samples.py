"""What the steps for joint peaks know of a mark's samples."""

from collections.abc import Sequence

import numpy as np

from cpcore.cohort.grid import JointSample
from cpcore.cohort.normalising import is_spike_in
from cpcore.cohort.selecting import JointSelection
from cpcore.coverage.store import Coverage
from cpcore.genome.names import match_names
from cpcore.peaks.background.model import BackgroundFit
from cpcore.peaks.background.noise import SamplingNoise
from cpcore.peaks.scored import PeakFilter, ScoredPeaks
from cpcore.pipeline.callers import make_background, open_sample
from cpcore.pipeline.choosing import joint_ways, voted_shape
from cpcore.pipeline.files import Files
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import SampleDescription
from cpcore.training.model_files import read_models
from cpcore.training.models import model_for_shape

# Stands for a sample without any coverage: one fragment in a million bases.
_EMPTY_RATE = 1e-6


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

    def contigs(self) -> dict[str, int]:
        """Those to search, named as in the first sample that has them, with their number of runs in all samples."""
        sizes: dict[str, int] = {}
        for coverage in self.coverages if self.has_counts else ():
            twins = match_names(coverage.covered, sizes)
            for contig in coverage.covered:
                name = twins.get(contig, contig)
                sizes[name] = sizes.get(name, 0) + coverage.run_count(contig)
        spike_in = self._project.config.spike_in or []
        return {contig: runs for contig, runs in sizes.items() if not is_spike_in(contig, spike_in)}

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
