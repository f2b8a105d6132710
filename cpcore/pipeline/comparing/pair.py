"""One group against another: its samples, their scaling, and the tests."""

from dataclasses import replace

import numpy as np

from cpcore.base.arrays import Floats
from cpcore.base.errors import Note
from cpcore.cohort.changes.assuming import assume
from cpcore.cohort.changes.copy_numbers import CopyDifference, copy_differences, copy_ratios
from cpcore.cohort.changes.differential import GroupChanges, compare_groups, design_matrix, false_discovery_rates
from cpcore.cohort.changes.scaling import Scaling
from cpcore.cohort.changes.stretches import Stretches, cut_domains
from cpcore.cohort.libraries import Intervals, whole_counts
from cpcore.cohort.peak_counts import PeakCounts
from cpcore.genome.names import match_names
from cpcore.pipeline.comparing.sizes import is_automatic
from cpcore.pipeline.mark_samples import MarkSamples
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import MarkCohort


class GroupPair:
    """`rival` is the scaling to check the answer against, unless a spike-in or a lack of peaks leaves none."""

    def __init__(
        self,
        project: Project,
        samples: MarkSamples,
        cohort: MarkCohort,
        table: PeakCounts,
        own: PeakCounts | None,
        groups: tuple[str, str],
        threads: int,
    ) -> None:
        """`groups` are the other, then the reference. The user's `own` intervals are tested, and the peaks scale."""
        self._samples = samples
        first, second = (
            [row for row in samples.design.groups[group] if row not in cohort.failed] for group in groups[::-1]
        )
        self._rows = first + second
        self._is_other = np.arange(len(self._rows)) >= len(first)
        batches = [project.samples[samples.design.samples[row]].batch for row in self._rows]
        self._design, self.notes = design_matrix(self._is_other, batches)
        if min(len(first), len(second)) == 1 < max(len(first), len(second)):
            text = f"{groups[len(first) == 1]} has only one sample, so even large changes can be missed."
            self.notes.append(Note(text, "Add a replicate before you take a peak for unchanged."))
        self.peaks = table.rows(self._rows)
        self._own = own.rows(self._rows) if own else None
        self.copy_differences = _differences_of_inputs(samples, first, second)
        spike_in = None if cohort.spike_in is None else np.array(cohort.spike_in)[self._rows]
        strengths = np.array(cohort.strengths)[self._rows]
        assumed = assume(self.peaks, self._is_other, strengths, self._copies(table.places), spike_in)
        self._stretches: tuple[Stretches, PeakCounts] | None = None
        if samples.shape == "broad":
            self._stretches = _, parts = self._cut(assumed.scaling, threads)
            # A domain that has changed in part would drag the shared shift along.
            if assumed.shift:
                assumed = assume(parts, self._is_other, strengths, self._copies(parts.places), spike_in)
        self.shift = assumed.shift
        self.is_automatic = is_automatic(project.config, spike_in)
        if self.is_automatic:
            self.scaling, rival = assumed.scaling, assumed.opposite
        else:
            self.scaling = Scaling.plain(self._is_other, np.array(cohort.size_factors)[self._rows])
            rival = assumed.scaling
        self.rival = rival if self.shift and spike_in is None else None

    def _copies(self, places: Intervals) -> Floats:
        twins = match_names((each.contig for each in self.copy_differences), places.rows_by_contig)
        return np.where(self._is_other[:, None], copy_ratios(self.copy_differences, places, twins), 1)

    def _exposures(self, scaling: Scaling, peaks: PeakCounts) -> Floats:
        return scaling.exposures(peaks, self._copies(peaks.places))

    @property
    def tested(self) -> PeakCounts:
        """The user's intervals may be few, so the peaks follow them, and show how replicates vary."""
        if self._own is None:
            return self.peaks
        counts = np.hstack([self._own.counts, self.peaks.counts])
        return replace(self.peaks, places=self._own.places + self.peaks.places, counts=counts)

    def changes(self, scaling: Scaling) -> GroupChanges:
        table = self.tested
        found = compare_groups(table.counts, self._exposures(scaling, table), self._design)
        return found.first(len(self._own.places)) if self._own else found

    def _cut(self, scaling: Scaling, threads: int) -> tuple[Stretches, PeakCounts]:
        libraries = [self._samples.libraries[row] for row in self._rows]
        exposures = self._exposures(scaling, self.peaks)
        found = cut_domains(libraries, self._is_other, self.peaks.places, exposures, threads)
        counts = whole_counts(np.array([library.overlapping(found.places, threads) for library in libraries]))
        return found, replace(self.peaks, places=found.places, counts=counts)

    def stretch_changes(self) -> tuple[Intervals, GroupChanges] | None:
        """The parts of a broad mark's domains, and the change of each."""
        if self._stretches is None:
            return None
        found, parts = self._stretches
        changes = compare_groups(parts.counts, self._exposures(self.scaling, parts), self._design)
        p_values = found.allow_for_choice(changes.p_value)
        return found.places, replace(changes, p_value=p_values, q_value=false_discovery_rates(p_values))


def _differences_of_inputs(samples: MarkSamples, first: list[int], second: list[int]) -> list[CopyDifference]:
    reference, other = samples.inputs_of(first), samples.inputs_of(second)
    files = [{library.genome.coverage.path for library in inputs} for inputs in (reference, other)]
    return copy_differences(reference, other) if reference and other and files[0] != files[1] else []
