"""A mark's size factors, as the settings ask for them."""

from collections.abc import Sequence

import numpy as np

from cpcore.base.arrays import Floats
from cpcore.base.errors import InputError, Note, listing
from cpcore.cohort.changes.assuming import usual_exposures
from cpcore.cohort.changes.scaling import by_peaks, centred
from cpcore.cohort.libraries import spike_in_fragments
from cpcore.cohort.peak_counts import PeakCounts
from cpcore.pipeline.config import Config
from cpcore.pipeline.experiment import MarkDesign
from cpcore.pipeline.mark_samples import MarkSamples

# Fewer are off by over a tenth through sampling alone.
_FEWEST_SPIKE_IN = 100


def usable_spike_in(config: Config, samples: MarkSamples) -> tuple[Floats | None, list[Note]]:
    """Each sample's fragments on the spike-in, or else why they are not used."""
    if not config.spike_in or config.normalization not in ("auto", "spike_in"):
        return None, []
    fragments = [spike_in_fragments(coverage, config.spike_in) for coverage in samples.coverages]
    by_name = dict(zip(samples.design.samples, fragments, strict=True))
    if config.normalization == "spike_in" and (lacking := [name for name, own in by_name.items() if own <= 0]):
        cause = f"spike_in: {listing(lacking)} has no reads on {listing(config.spike_in)}"
        raise InputError("the settings", cause, "Check the contigs' names, or choose another normalization")
    if few := [f"{name} has {own:.0f}" for name, own in by_name.items() if own < _FEWEST_SPIKE_IN]:
        text = f"The spike-in was not used, as it takes {_FEWEST_SPIKE_IN} fragments in each sample: {listing(few)}."
        return None, [Note(text, "Check the contigs' names. The samples were scaled as without one.")]
    return np.array(fragments), []


def is_automatic(config: Config, spike_in: object | None) -> bool:
    return config.normalization == "auto" or (config.normalization == "spike_in" and spike_in is None)


def size_factors_of(
    config: Config,
    design: MarkDesign,
    peaks: PeakCounts,
    strengths: Floats,
    failed: Sequence[int],
    spike_in: Floats | None,
) -> Floats:
    if is_automatic(config, spike_in):
        grouped = {row for rows in design.groups.values() for row in rows}
        ungrouped = [row for row in range(len(design.samples)) if row not in grouped]
        groups = ([row for row in rows if row not in failed] for rows in (*design.groups.values(), ungrouped))
        return usual_exposures(peaks, strengths, [rows for rows in groups if rows], spike_in)
    if config.normalization == "peaks":
        return by_peaks(peaks.counts)
    return centred(peaks.depths if spike_in is None else spike_in)
