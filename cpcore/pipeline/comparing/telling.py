"""What a comparison assumed, and what the user should doubt, in words."""

from collections.abc import Iterator, Sequence

import numpy as np

from cpcore.base.arrays import Floats
from cpcore.base.errors import Note, listing
from cpcore.cohort.changes.assuming import SharedShift
from cpcore.cohort.changes.copy_numbers import CopyDifference

# Two answers differ if more peaks than both of these have another verdict.
_FEW_VERDICTS, _VERDICT_SHARE = 10, 0.25
_TAKEN_AS_EQUAL = {"background": "the background", "peaks": "most peaks", "spike_in": "the spike-in"}


def _times(log2: float) -> str:
    return f"{2**log2:.3g}" if log2 > 0 else f"{2**log2:.2g}"


def assumption_text(shift: SharedShift | None, other: str, chosen: str | None, has_spike_in: bool) -> str:
    """`chosen` is the normalization, unless that is automatic."""
    if shift is None:
        equal = _TAKEN_AS_EQUAL[chosen or ("spike_in" if has_spike_in else "background")]
        return f"The counts of {equal} were taken to be equal."
    measure = "the spike-in" if shift.against_spike_in else "the background"
    finding = (
        f"Against {measure}, the peaks as a whole are {_times(shift.size)} times as strong in {other} "
        f"(95% interval {_times(shift.low)} to {_times(shift.high)})"
    )
    if chosen:
        return f"{finding}; as you set, the counts of {_TAKEN_AS_EQUAL[chosen]} were taken to be equal."
    if shift.against_spike_in:
        verdict = "that counts as a real change" if shift.is_real else "that may be chance, so it was taken out"
    elif shift.is_real:
        verdict = "pull-downs do not differ so much, so that counts as a real change"
    else:
        verdict = "pull-downs can differ that much, so it was taken out"
    return f"{finding}; {verdict}."


def rival_notes(shift: SharedShift, is_automatic: bool, own: Floats, rival: Floats) -> Iterator[Note]:
    """From each peak's direction under the two assumptions."""
    if np.sum(own != rival) <= max(_FEW_VERDICTS, _VERDICT_SHARE * np.sum((own != 0) | (rival != 0))):
        return
    answer = f"there would be {np.sum(rival > 0):,} gains and {np.sum(rival < 0):,} losses"
    if not is_automatic:
        text = f"With normalization: auto, which allows for how well each pull-down worked, {answer}."
        yield Note(text, "Use that, unless you know that the pull-downs were alike.")
    elif shift.is_real:
        text = f"If the shift that all peaks share came from the pull-downs, {answer}."
        yield Note(text, "Only a spike-in can tell. If one group's pull-downs failed, repeat them.")
    else:
        text = f"If the shift that all peaks share were real, {answer}."
        yield Note(text, "Only a spike-in can tell. If you know that it is real, set normalization: background.")


def copy_number_notes(differences: Sequence[CopyDifference], other: str) -> Iterator[Note]:
    if not differences:
        return
    longest = sorted(differences, key=lambda each: each.start - each.end)
    places = [f"{each.contig}:{each.start + 1:,}-{each.end:,} ({each.ratio:.2g} times)" for each in longest]
    text = f"The groups' inputs differ, so {other} seems to have other numbers of copies on {listing(places, 3)}."
    yield Note(text, "Changes there are given for each copy.")
