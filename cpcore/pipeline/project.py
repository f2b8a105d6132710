"""What a run was asked to do: its settings, samples and labels."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from cpcore.base.errors import InputError, Note
from cpcore.genome.spans import Spans
from cpcore.peaks.assays import ASSAYS, Assay
from cpcore.peaks.families import CANDIDATES, LABELS_TO_CHOOSE_A_FAMILY, PAPER, SITE_FAMILY, Family
from cpcore.peaks.features import FEATURES
from cpcore.peaks.labels.label import Label
from cpcore.peaks.marks import canonical_mark, known_shape
from cpcore.pipeline.config import Config
from cpcore.pipeline.experiment import MarkDesign, designs_of
from cpcore.pipeline.sheet import Sample, called_samples, members_of, read_sheet, sheet_notes
from cpcore.reads.raw import ReadPolicy
from cpcore.text.intervals import NamedInterval, read_named_intervals, read_regions
from cpcore.training.fitting import FEW_LABELS, LABELS_TO_LEAVE_THE_DEFAULT, shortage
from cpcore.training.label_files import read_label_lines
from cpcore.training.labels import LabelLine, assign_labels
from cpcore.training.model_files import models_for_mark, read_models
from cpcore.training.models import PenaltyModel


class Project:
    """Side files, such as labels, are read when first needed. `called` names the ChIP samples; `marks` groups them."""

    has_flat_background = False

    def __init__(self, config: Config, samples: Sequence[Sample] | None = None) -> None:
        """With `samples` given there is no sheet, and labels may name samples that are not here."""
        self.config = config
        self.has_sheet = samples is None
        if samples is None:
            if not config.samples:
                raise InputError("the config", "samples is not set", "Give the path of a sample sheet; see cpcore init")
            samples = read_sheet(Path(config.samples), config.mark or "")
            if any(sample.group == "NA" for sample in samples) and not self._is_named("NA"):
                samples = [replace(sample, group="") if sample.group == "NA" else sample for sample in samples]
        spelling: dict[str, str] = {}
        self.samples = {
            sample.name: replace(sample, mark=spelling.setdefault(sample.mark.lower(), canonical_mark(sample.mark)))
            for sample in samples
        }
        self.called = [sample.name for sample in called_samples(list(self.samples.values()))]
        self.marks: dict[str, list[str]] = {}
        for name in self.called:
            self.marks.setdefault(self.samples[name].mark, []).append(name)

    def _is_named(self, group: str) -> bool:
        """In the comparisons or the labels."""
        named = [name for pair in self.config.compare or () for name in pair]
        with suppress(InputError):
            named += [name for line in self.label_lines for name in line.names]
        return group in named

    @cached_property
    def notes(self) -> list[Note]:
        """Doubts about the sheet."""
        if not self.has_sheet or not self.config.samples:
            return []
        return sheet_notes(Path(self.config.samples), list(self.samples.values()))

    @cached_property
    def designs(self) -> dict[str, MarkDesign]:
        """For each mark with several samples, or with `count_in` for all."""
        return designs_of(self.samples, self.marks, self.config.compare, 1 if self.config.count_in else 2)

    @property
    def compares(self) -> bool:
        return any(design.comparisons for design in self.designs.values())

    @property
    def viewer_labels(self) -> Path:
        """Where `cpcore view` keeps labels if the settings name no file."""
        return Path(self.config.outdir, "viewer_labels.bed")

    @property
    def labels_path(self) -> Path:
        return Path(self.config.labels or self.viewer_labels)

    @property
    def _has_label_file(self) -> bool:
        return bool(self.config.labels) or os.path.isfile(self.viewer_labels)  # noqa: PTH113 - it must not raise

    @cached_property
    def label_lines(self) -> list[LabelLine]:
        return read_label_lines(self.labels_path) if self._has_label_file else []

    def with_labels(self, lines: list[LabelLine]) -> "Project":
        """The same, as if the label file held these."""
        other = Project(self.config, list(self.samples.values()))
        other.has_sheet = self.has_sheet
        other.label_lines = lines
        return other

    def may_use_error_rate(self, mark: str) -> bool:
        """Whether the settings or the saved model leave that selection open."""
        config = self.config
        if saved := self.saved_for(mark):
            return saved[0].selection == "fdr"
        if config.selection != "auto":
            return config.selection == "fdr"
        names_learner = config.learner != "auto" and bool(self.trainers[mark])
        return config.penalty is None and not config.family and not names_learner

    def may_use_penalty(self, mark: str) -> bool:
        return not self.may_use_error_rate(mark) or (self.config.selection == "auto" and self.labels_teach(mark))

    def label_shortage(self, mark: str) -> str | None:
        """Which labels the mark needs before they can teach anything."""
        labels = [label for name in self.trainers[mark] for label in self.labels[name]]
        return shortage(labels, LABELS_TO_LEAVE_THE_DEFAULT if self.may_use_error_rate(mark) else FEW_LABELS)

    def labels_teach(self, mark: str) -> bool:
        """A few labels act only where they stand. If they are not obeyed either, they may still shift a penalty."""
        shifts_penalty = not self.config.obey_labels and not self.may_use_error_rate(mark)
        return bool(self.trainers[mark]) and (shifts_penalty or not self.label_shortage(mark))

    @cached_property
    def labels(self) -> dict[str, list[Label]]:
        """For each ChIP sample."""
        members = members_of(list(self.samples.values()))
        return assign_labels(self.labels_path, self.label_lines, members, self.called, not self.has_sheet)

    @cached_property
    def regions(self) -> Spans | None:
        return read_regions(Path(self.config.regions)) if self.config.regions else None

    @cached_property
    def blacklist(self) -> Spans | None:
        return read_regions(Path(self.config.blacklist)) if self.config.blacklist else None

    @cached_property
    def own_intervals(self) -> list[NamedInterval]:
        return read_named_intervals(Path(self.config.count_in)) if self.config.count_in else []

    @cached_property
    def split_files(self) -> dict[Path, dict[str, list[Path]]]:
        """For each fragment file of which only some cells count: each sample's lists of barcodes."""
        found: dict[Path, dict[str, list[Path]]] = {}
        for name, sample in self.samples.items():
            for path, listed in sample.cells:
                found.setdefault(path, {}).setdefault(name, []).append(listed)
        return found

    def control_of(self, name: str) -> Sample | None:
        return self.samples.get(self.samples[name].control)

    @cached_property
    def saved_models(self) -> list[PenaltyModel]:
        return read_models(Path(self.config.model)) if self.config.model else []

    def saved_for(self, mark: str) -> list[PenaltyModel]:
        return models_for_mark(Path(self.config.model or ""), self.saved_models, mark) if self.saved_models else []

    @cached_property
    def trainers(self) -> dict[str, list[str]]:
        """For each mark, the samples whose labels train its model."""
        learns = self.config.penalty is None and not self.config.model
        return {mark: [name for name in names if learns and self.labels[name]] for mark, names in self.marks.items()}

    @cached_property
    def families(self) -> dict[str, list[Family]]:
        """For each mark, the families to choose from."""
        return {mark: self._families_for(mark) for mark in self.marks}

    def _families_for(self, mark: str) -> list[Family]:
        if saved := self.saved_for(mark):
            return [model.family for model in saved]
        if not self.may_use_penalty(mark):
            return [SITE_FAMILY]
        if self.config.family:
            return [self.config.family]
        labels = sum(len(self.labels[name]) for name in self.trainers[mark])
        return list(CANDIDATES) if labels >= LABELS_TO_CHOOSE_A_FAMILY else [PAPER]

    @property
    def learner(self) -> str:
        default = "l1" if self.config.method == "paper" else "smooth"
        return default if self.config.learner == "auto" else self.config.learner

    def needs_paper_features(self, mark: str) -> bool:
        """Those 365 take a pass of their own, so they are computed only if a model uses them."""
        saved = (name not in FEATURES for model in self.saved_for(mark) for name in model.function.weights)
        return any(saved) or (self.learner == "l1" and self.labels_teach(mark))

    @cached_property
    def _served_marks(self) -> dict[str, list[str]]:
        """For each sample, its own mark, or those of the samples that it is the control of."""
        served = {name: [self.samples[name].mark] for name in self.called}
        for name in self.called:
            if control := self.samples[name].control:
                served.setdefault(control, []).append(self.samples[name].mark)
        return served

    def assay(self, name: str) -> Assay:
        """A control is read as the samples that it serves."""
        return ASSAYS["atac" if self._served_marks[name][0] == "ATAC" else self.config.assay or "chip"]

    def read_policy(self, name: str) -> ReadPolicy:
        config, assay = self.config, self.assay(name)
        is_counted = self.has_sheet or len(self.called) > 1 or bool(config.count_in) or assay.is_open_chromatin
        return ReadPolicy(
            min_mapq=config.min_mapq,
            duplicates=config.duplicates or assay.duplicates,
            fragment_length=config.fragment_length,
            shift=config.shift,
            max_fragment_length=config.max_fragment_length,
            use_pairs=config.use_pairs,
            cut_width=assay.cut_width,
            stranded_bed=config.stranded_bed,
            require_end_marker=config.require_end_marker,
            stores_fragments=is_counted and name in self.marks.get(self.samples[name].mark, ()),
            counts_copies=config.duplicates == "keep",
        )

    def is_plain(self, mark: str) -> bool:
        """Whether the mark's model uses no background."""
        if saved := self.saved_for(mark):
            return not saved[0].background
        return self.config.method == "paper"

    def possible_shapes(self, mark: str) -> list[str]:
        """Those that the mark's model may have; empty if it will be that of its only sample."""
        if saved := [model.shape for model in self.saved_for(mark) if model.shape]:
            return saved
        if known := known_shape(mark):
            return [known]
        return ["sharp", "broad"] if len(self.marks[mark]) > 1 else []

    def seeks_stretches(self, mark: str) -> bool:
        """Whether its comparisons may look for the parts of domains that changed."""
        return self.possible_shapes(mark) != ["sharp"] and not self.config.count_in

    def voters(self, mark: str) -> list[str]:
        """The samples whose descriptions the mark's model depends on."""
        is_settled = self.saved_for(mark) or self.is_plain(mark) or known_shape(mark)
        return self.trainers[mark] if is_settled else self.marks[mark]

    def allows_negative(self, name: str) -> bool:
        """Only a ChIP sample under the plain Gaussian loss may have negative values."""
        mark = self.samples[name].mark
        is_control = name not in self.marks.get(mark, ()) or len(self._served_marks[name]) > 1
        return not is_control and all(family.takes_negative_values for family in self.families[mark])

    def lacks_inputs(self) -> bool:
        return not all(path.exists() for path in self.input_files())

    def side_files(self) -> list[Path]:
        config = self.config
        named = config.labels, config.blacklist, config.regions, config.model, config.count_in, config.annotation
        return [*map(Path, filter(None, named)), *(each for own in self.samples.values() for _, each in own.cells)]

    def input_files(self) -> list[Path]:
        return [*self.side_files(), *(path for sample in self.samples.values() for path in sample.paths)]
