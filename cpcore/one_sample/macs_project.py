"""MACS's command line as a project."""

from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace

from cpcore.base.errors import InputError, Note
from cpcore.base.schemas import schema
from cpcore.genome.spans import MAX_POSITION
from cpcore.one_sample.macs_flags import NOT_NEEDED
from cpcore.one_sample.project import one_sample
from cpcore.pipeline.project import Project
from cpcore.pipeline.sheet import name_from_file
from cpcore.reads.raw import ReadPolicy

_PAIRED = ("BAMPE", "BEDPE", "FRAG")
_USUAL_EXTENSION = 200


class MacsProject(Project):
    """With the flags that the config has no keys for. `overrides` are further settings."""

    def __init__(self, flags: Namespace, **overrides: object) -> None:
        controls = [] if flags.nolambda else flags.control
        name = name_from_file(flags.treatment[0])
        plain = one_sample(flags.treatment, controls, _settings(flags) | overrides, name, barcodes=flags.barcodes)
        super().__init__(plain.config, list(plain.samples.values()))
        self.has_flat_background = flags.nolambda
        self._flags = flags
        if flags.fix_bimodal and _extension(flags) < 1:
            raise InputError("--extsize", f"{flags.extsize} is no length", "Give a whole number of at least 1")

    def read_policy(self, name: str) -> ReadPolicy:
        flags, policy = self._flags, super().read_policy(name)
        is_single = flags.format not in _PAIRED
        return replace(
            policy,
            most_copies=flags.keep_dup if flags.keep_dup != 1 and flags.format != "FRAG" else None,
            fallback_length=_extension(flags) if flags.fix_bimodal else policy.fallback_length,
            shortens_reads=flags.nomodel and is_single,
            rows_are_reads=flags.format == "BED" or (is_single and flags.shift != 0),
            most_count=min(flags.max_count or MAX_POSITION, MAX_POSITION) if flags.format == "FRAG" else 1,
        )


def _extension(flags: Namespace) -> int:
    return _USUAL_EXTENSION if flags.extsize is None else int(flags.extsize)


def _settings(flags: Namespace) -> dict[str, object]:
    # MACS takes alignments whatever their quality, and pipelines have filtered them before.
    settings: dict[str, object] = {"min_mapq": 0, "filter": "always"}
    if flags.fe_cutoff is not None:
        settings["min_fold"] = min(flags.fe_cutoff, schema("config")["properties"]["min_fold"]["default"])
    # Pipelines ask for --broad whatever the target, so the data have to say whether it has sites.
    settings["mark"] = flags.mark or ("" if flags.broad else "sharp")
    settings["duplicates"] = "remove" if flags.keep_dup == 1 and flags.format != "FRAG" else "keep"
    settings["stranded_bed"] = {"BED": "reads", "BEDPE": "fragments", "FRAG": "fragments"}.get(flags.format)
    # With -p, this only keeps a warning of no peaks from speaking of another cut.
    settings["max_q"] = 1 if flags.pvalue else flags.broad_cutoff if flags.broad else flags.qvalue
    if flags.format not in _PAIRED:
        settings |= {"shift": flags.shift, "use_pairs": not flags.shift}
        if flags.nomodel:
            settings["fragment_length"] = _extension(flags)
    return settings | dict(flags.set)


def passed_over(flags: Namespace) -> Iterator[Note]:
    """The flags that were given, and have no effect."""
    for flag, (_, _, why) in NOT_NEEDED.items():
        if getattr(flags, flag[2:].replace("-", "_")) is not None:
            yield Note(f"{flag} is not needed: {why}.")
    if flags.format in _PAIRED and (flags.extsize is not None or flags.shift):
        yield Note(f"As in MACS, --extsize and --shift do not apply to {flags.format}.")
    elif flags.extsize is not None and not (flags.nomodel or flags.fix_bimodal):
        yield Note("As in MACS, --extsize applies only with --nomodel or --fix-bimodal.", "Add one to use it.")
    if flags.max_count and flags.format != "FRAG":
        yield Note("As in MACS, --max-count applies only to -f FRAG.", "Add that to use the rows' counts.")
    if flags.nolambda and flags.control:
        yield Note("As in MACS, --nolambda leaves the control unused.", "Leave it out to use the control.")
