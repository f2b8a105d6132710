"""A run's settings and samples, and where each step puts its result.

An intermediate file's name is a digest of everything that it depends on: settings, the
size and time of input files, and the digests of the steps before it. So a result is found
again exactly when it still holds, whatever Snakemake's own records say.
"""

import hashlib
import json
import re
from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from cpcore import __version__
from cpcore.formats._config import Config
from cpcore.formats._errors import InputError
from cpcore.formats._labels import Label, LabelLine, assign_labels, read_label_lines
from cpcore.formats._reads import ReadPolicy
from cpcore.formats._regions import Span, read_regions
from cpcore.formats._sheet import Sample, called_samples, read_sheet
from cpcore.peaks._builtin import canonical_mark
from cpcore.peaks._families import CANDIDATES, PAPER, Family, configured_family
from cpcore.peaks._models import PenaltyModel, models_for_mark, read_models
from cpcore.peaks._survey import FEATURES
from cpcore.peaks._training import LABELS_TO_CHOOSE_A_FAMILY

_OUTPUT_KEYS = ("filter", "max_q", "min_fold", "track_line")
# These change how the work is done, never its result.
_RESOURCE_KEYS = ("threads", "outdir", "demo")


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps([__version__, parts], sort_keys=True, default=str).encode()).hexdigest()[:16]


def fingerprint(path: Path | str | None) -> Any:
    """Stands for a large file's content."""
    if path is None or not Path(path).exists():
        return None
    status = Path(path).stat()
    return str(Path(path).resolve()), status.st_size, status.st_mtime_ns


class Project:
    def __init__(self, config: Config, samples: Sequence[Sample] | None = None) -> None:
        """With `samples` given there is no sheet, and labels may name samples that are not here."""
        self.config, self.outdir, self._has_sheet = config, Path(config["outdir"]), samples is None
        if samples is None:
            if not config["samples"]:
                raise InputError("the config", "samples is not set", "Give the path of a sample sheet; see cpcore init")
            samples = read_sheet(Path(config["samples"]), config["mark"] or "")
        spelling: dict[str, str] = {}
        self.samples = {
            sample.name: replace(sample, mark=spelling.setdefault(sample.mark.lower(), canonical_mark(sample.mark)))
            for sample in samples
        }
        self.called = [sample.name for sample in called_samples(list(self.samples.values()))]
        self.marks: dict[str, list[str]] = {}
        for name in self.called:
            self.marks.setdefault(self.samples[name].mark, []).append(name)
        self._paths: dict[tuple[str, str], Path] = {}

    @cached_property
    def label_lines(self) -> list[LabelLine]:
        return read_label_lines(Path(self.config["labels"])) if self.config["labels"] else []

    @cached_property
    def labels(self) -> dict[str, list[Label]]:
        path, samples = Path(self.config["labels"] or ""), list(self.samples.values())
        return assign_labels(path, self.label_lines, samples, allow_strangers=not self._has_sheet)

    @cached_property
    def spans(self) -> dict[str, dict[str, list[Span]] | None]:
        return {
            key: read_regions(Path(self.config[key])) if self.config[key] else None for key in ("regions", "blacklist")
        }

    @cached_property
    def saved_models(self) -> list[PenaltyModel]:
        return read_models(Path(self.config["model"])) if self.config["model"] else []

    def saved_for(self, mark: str) -> list[PenaltyModel]:
        return models_for_mark(Path(self.config["model"]), self.saved_models, mark) if self.saved_models else []

    @cached_property
    def trainers(self) -> dict[str, list[str]]:
        """For each mark, the samples whose labels train its model."""
        learns = self.config["penalty"] is None and not self.config["model"]
        return {mark: [name for name in names if learns and self.labels[name]] for mark, names in self.marks.items()}

    @cached_property
    def families(self) -> dict[str, list[Family]]:
        """For each mark, the families to choose from."""
        chosen, found = configured_family(self.config), {}
        for mark, names in self.trainers.items():
            enough = sum(len(self.labels[name]) for name in names) >= LABELS_TO_CHOOSE_A_FAMILY
            saved = [model.family for model in self.saved_for(mark)]
            found[mark] = saved or ([chosen] if chosen else list(CANDIDATES) if enough else [PAPER])
        return found

    @property
    def learner(self) -> str:
        default = "l1" if self.config["method"] == "paper" else "smooth"
        return default if self.config["learner"] == "auto" else self.config["learner"]

    def needs_paper_features(self, mark: str) -> bool:
        saved = (name not in FEATURES for model in self.saved_for(mark) for name in model.function.weights)
        return any(saved) or (self.learner == "l1" and bool(self.trainers[mark]))

    @cached_property
    def _served_marks(self) -> dict[str, list[str]]:
        """For each sample, its own mark, or those of the samples that it is the control of."""
        served = {name: [self.samples[name].mark] for name in self.called}
        for name in self.called:
            if control := self.samples[name].control:
                served.setdefault(control, []).append(self.samples[name].mark)
        return served

    def read_policy(self, name: str) -> ReadPolicy:
        keys = ("min_mapq", "duplicates", "fragment_length", "max_fragment_length", "use_pairs")
        return ReadPolicy(**{key: self.config[key] for key in keys}, cut_sites=self._served_marks[name][0] == "ATAC")

    def allows_negative(self, name: str) -> bool:
        mark = self.samples[name].mark
        is_control = name not in self.marks.get(mark, ()) or len(self._served_marks[name]) > 1
        return not is_control and all(family.takes_negative_values for family in self.families[mark])

    def _work(self, step: str, owner: str, suffix: str, *depends_on: Any) -> Path:
        return self._paths.setdefault(
            (step, owner), self.outdir / "work" / step / owner / f"{digest(*depends_on)}.{suffix}"
        )

    def coverage_path(self, name: str) -> Path:
        return self._paths.get(("coverage", name)) or self._work(
            "coverage",
            name,
            "cpcov",
            [fingerprint(path) for path in self.samples[name].paths],
            asdict(self.read_policy(name)),
            self.allows_negative(name),
        )

    def coverage_paths(self, name: str) -> list[Path]:
        """The sample's, and its control's if it has one."""
        return [self.coverage_path(each) for each in (name, self.samples[name].control) if each]

    @cached_property
    def _spans_digest(self) -> str:
        return digest(self.spans)

    def description_path(self, name: str) -> Path:
        mark = self.samples[name].mark
        labels = self.labels[name] if name in self.trainers[mark] else []
        families = self.families[mark]
        return self._paths.get(("description", name)) or self._work(
            "description",
            name,
            "json",
            [path.name for path in self.coverage_paths(name)],
            self._spans_digest,
            [(label.contig, label.start, label.end, label.annotation) for label in labels],
            families if labels else any(family.loss == "negbin" for family in families),
            (mark, self.needs_paper_features(mark), self.config["dispersion"]),
        )

    def mark_id(self, mark: str) -> str:
        """A mark's name in file names."""
        plain = re.fullmatch(r"[A-Za-z0-9][\w.+-]{0,60}", mark, re.ASCII) and mark != "unmarked"
        return mark if plain else f"mark-{hashlib.sha256(mark.encode()).hexdigest()[:8]}" if mark else "unmarked"

    def mark_of_id(self, mark_id: str) -> str:
        return next(mark for mark in self.marks if self.mark_id(mark) == mark_id)

    def model_path(self, mark: str) -> Path:
        return self._paths.get(("model", self.mark_id(mark))) or self._work(
            "model",
            self.mark_id(mark),
            "json",
            [self.description_path(name).name for name in self.trainers[mark]],
            (self.families[mark], self.learner, self.config["penalty"], self.saved_for(mark)),
        )

    def segmentation_inputs(self, name: str) -> list[Path]:
        return [*self.coverage_paths(name), self.description_path(name), self.model_path(self.samples[name].mark)]

    def segments_paths(self, name: str) -> list[Path]:
        """One for each of the sample's segmentation jobs."""
        jobs = self.config["jobs_per_sample"]
        depends_on = (
            self.description_path(name).name,
            self.model_path(self.samples[name].mark).name,
            (jobs, self.config["chunk_size"] if jobs > 1 else None),
            # The peak files have fixed names, so their settings are vouched for here.
            [self.config[key] for key in _OUTPUT_KEYS],
        )
        return [self._work("segments", f"{name}/{job}", "npz", depends_on) for job in range(jobs)]

    @cached_property
    def plan_path(self) -> Path:
        """Stands for the whole run, for the outputs that cover all samples."""
        settings = {key: value for key, value in self.config.items() if key not in _RESOURCE_KEYS}
        steps = [self.segments_paths(name)[0].name for name in self.called]
        return self._work("plan", "all", "json", settings, list(self.samples.values()), steps, self.label_lines)

    def summary_path(self, name: str) -> Path:
        return self.outdir / "work" / "summary" / f"{name}.json"

    def peaks_path(self, name: str, suffix: str = "bed") -> Path:
        return self.outdir / "peaks" / f"{name}.{suffix}"

    def details_path(self, name: str, suffix: str) -> Path:
        """Outside peaks/, so that peaks/*.bed is just the samples' peaks."""
        return self.outdir / "details" / f"{name}.{suffix}"

    def track_path(self, name: str, suffix: str) -> Path:
        return self.outdir / "tracks" / f"{name}.{suffix}"

    def consensus_folder(self, mark: str) -> Path:
        return self.outdir / "consensus" / (self.mark_id(mark) if len(self.marks) > 1 else "")

    def lacks_inputs(self) -> bool:
        return not all(path.exists() for path in self.input_files())

    def input_files(self) -> list[Path]:
        named = [Path(self.config[key]) for key in ("labels", "blacklist", "regions", "model") if self.config[key]]
        return [*named, *(path for sample in self.samples.values() for path in sample.paths)]


def remove_outdated(path: Path) -> None:
    """Delete what earlier settings left beside a work file."""
    for other in path.parent.glob("*"):
        if other != path and re.fullmatch(r"\.?[0-9a-f]{16}\.\w+(\.partial)?", other.name):
            other.unlink(missing_ok=True)
