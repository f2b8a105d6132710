"""What the terminal, the report and the viewer say of the labels' effect."""

from collections.abc import Iterable

from cpcore.base.errors import Note
from cpcore.pipeline.records import LabelEffect
from cpcore.pipeline.results import SampleResult

_LARGE_SHARE = 0.2


def total_effect(results: Iterable[SampleResult]) -> LabelEffect | None:
    """None if no label bears on any of the samples."""
    effects = [each.summary.label_effect for each in results if each.summary and each.summary.label_effect]
    if not effects:
        return None
    peaks_without = sum(effect.peaks_without for effect in effects)
    return LabelEffect(peaks_without, sum(each.added for each in effects), sum(each.removed for each in effects))


def effect_text(effect: LabelEffect) -> str:
    return f"labels added {effect.added:,} and removed {effect.removed:,}"


def is_large(effect: LabelEffect) -> bool:
    return effect.added + effect.removed > _LARGE_SHARE * effect.peaks_without


def effect_note(effect: LabelEffect) -> Note:
    text = f"Without labels there would be {effect.peaks_without:,} peaks; the {effect_text(effect)}."
    if not is_large(effect):
        return Note(text)
    return Note(text, "That is over a fifth. Look at the peaks away from your labels, and check that you meant it.")
