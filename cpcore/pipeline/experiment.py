"""The experiment that the sheet describes: each mark's groups, and the comparisons between them."""

from collections.abc import Mapping
from dataclasses import dataclass

from cpcore.base.errors import InputError, listing, suggestion
from cpcore.pipeline.config import Config
from cpcore.pipeline.sheet import Sample


@dataclass(frozen=True)
class MarkDesign:
    """A mark with several samples."""

    mark: str
    samples: list[str]
    groups: dict[str, list[int]]  # indexes into `samples`, in the order of the sheet
    comparisons: list[tuple[str, str]]  # the other group, then the reference

    @property
    def replicated(self) -> dict[str, list[int]]:
        return {group: rows for group, rows in self.groups.items() if len(rows) > 1}


def designs_of(
    samples: Mapping[str, Sample], marks: Mapping[str, list[str]], compare: list[list[str]] | None, fewest: int = 2
) -> dict[str, MarkDesign]:
    designs = {}
    for mark, names in marks.items():
        groups: dict[str, list[int]] = {}
        for row, name in enumerate(names):
            if samples[name].group:
                groups.setdefault(samples[name].group, []).append(row)
        if len(names) >= fewest:
            designs[mark] = MarkDesign(mark, names, groups, _comparisons(groups, compare))
    return designs


def _comparisons(groups: Mapping[str, list[int]], compare: list[list[str]] | None) -> list[tuple[str, str]]:
    if compare is not None:
        return list(
            dict.fromkeys(
                (other, first) for other, first in compare if other != first and {other, first} <= set(groups)
            )
        )
    first, *later = list(groups) or [""]
    return [(other, first) for other in later if len(groups[other]) > 1 and len(groups[first]) > 1]


def check_experiment(config: Config, designs: Mapping[str, MarkDesign]) -> None:
    """Every comparison that was asked for has to be possible for some mark."""
    known = list(dict.fromkeys(group for design in designs.values() for group in design.groups))
    for other, first in config.compare or ():
        for group in (each for each in (other, first) if each not in known):
            cure = (
                f"{suggestion(group, known)} one of {listing(known)}" if known else "Fill in the sheet's column group"
            )
            raise InputError("the settings", f"compare: {group!r} is not a group of a mark with several samples", cure)
        if not any((other, first) in design.comparisons for design in designs.values()):
            raise InputError(
                "the settings", f"compare: {other} and {first} are not two groups of one mark", "Check the sheet"
            )
    if config.normalization == "spike_in" and not config.spike_in:
        raise InputError("the settings", "normalization is spike_in, but spike_in is not set", "Name its contigs")
