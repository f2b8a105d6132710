"""Where each of a run's files goes. `digests` explains the names of the work files."""

import hashlib
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict
from functools import cached_property
from pathlib import Path

from cpcore.peaks.labels.label import Label
from cpcore.pipeline.digests import digest, fingerprint
from cpcore.pipeline.project import Project

PEAK_KINDS = ("bed", "narrowPeak", "broadPeak")
GENE_LISTS = ("genes_gained.txt", "genes_lost.txt", "genes_tested.txt")
DETAILS = ("peaks.tsv", "dropped.narrowPeak", "summits.bed", "candidates.narrowPeak")
# These change how the work is done, never its result.
_RESOURCE_KEYS = ("threads", "outdir", "demo")


# On its way to a cluster, a job's wildcards are split at commas and pass through a shell.
AWKWARD = r"""[,'"$`]"""


def folder_name(name: str) -> str:
    """A sample's name in the folders of work files."""
    return re.sub(AWKWARD, lambda found: f"~{ord(found[0]):x}", name)


def mark_id(mark: str) -> str:
    """A mark's name in file names."""
    if not mark:
        return "unmarked"
    if re.fullmatch(r"[A-Za-z0-9][\w.+-]{0,60}", mark, re.ASCII) and mark != "unmarked":
        return mark
    return f"mark-{hashlib.sha256(mark.encode()).hexdigest()[:8]}"


def _group_id(group: str) -> str:
    """A group's name, unless that cannot be a file's."""
    if re.fullmatch(r"[^./\\{}<>\x00-\x1f][^/\\{}<>\x00-\x1f]*", group) and len(group.encode()) <= 100:
        return group
    return f"group-{hashlib.sha256(group.encode()).hexdigest()[:8]}"


def _plain(labels: Sequence[Label]) -> list[tuple[str, int, int, str]]:
    """Without their lines in the file, which change nothing."""
    return [(label.contig, label.start, label.end, label.annotation) for label in labels]


class Files:
    """The paths of one project's result files and work files."""

    def __init__(self, project: Project, reads_are_made: bool = False) -> None:
        """Reads that a rule makes may be absent or about to change, so only their names enter a digest."""
        self._project = project
        self.reads_are_made = reads_are_made
        self._identify = str if reads_are_made else fingerprint
        # Calls into one folder must not clear away each other's model and plan.
        self._caller = "" if project.has_sheet else f"/{project.called[0]}"
        self._named: dict[tuple[str, str], Path] = {}
        self.outdir = Path(project.config.outdir)
        self.report = self.outdir / "report.html"
        self.summary_table = self.outdir / "summary.tsv"
        self.multiqc = self.outdir / "cpcore_mqc.json"
        self.igv_session = self.outdir / "igv_session.xml"
        self.all_models = self.outdir / "model.json"
        self.cohort_summary = self.outdir / "work" / "cohort.json"
        self.comparison_summary = self.outdir / "work" / "comparisons.json"
        self.consensus_summary = self.outdir / "work" / "consensus.json"
        self.finished_run = self.outdir / "work" / "finished.json"
        self.ledger = self.outdir / "work" / f"written/all{self._caller}.json"

    def work_names(self) -> list[tuple[str, str, str]]:
        """The step, owner and name of each work file that has been asked for."""
        return [(step, owner, path.name) for (step, owner), path in self._named.items()]

    def pin(self, names: Iterable[tuple[str, str, str]]) -> None:
        """Take an earlier run's `work_names`, whatever has become of its inputs."""
        self._named = {(step, owner): self.outdir / "work" / step / owner / name for step, owner, name in names}

    def peaks(self, name: str, suffix: str = "bed") -> Path:
        return self.outdir / "peaks" / f"{name}.{suffix}"

    def details(self, name: str, suffix: str) -> Path:
        """Outside peaks/, so that peaks/*.bed is just the samples' peaks."""
        return self.outdir / "details" / f"{name}.{suffix}"

    def track(self, name: str, suffix: str) -> Path:
        return self.outdir / "tracks" / f"{name}.{suffix}"

    def of_sample(self, name: str) -> list[Path]:
        """Every result that a sample may have under its own name."""
        return [
            *(self.peaks(name, kind) for kind in PEAK_KINDS),
            *(self.details(name, suffix) for suffix in (*DETAILS, "boundaries.bed")),
            *(self.track(name, suffix) for suffix in ("segments.bedGraph", "bw")),
            self.scaled_track(name),
        ]

    def consensus_folder(self, mark: str) -> Path:
        return self._of_mark("consensus", mark)

    def _of_mark(self, name: str, mark: str) -> Path:
        folder = self.outdir / name
        return folder / mark_id(mark) if len(self._project.marks) > 1 else folder

    def joint(self, mark: str, name: str) -> Path:
        return self._of_mark("joint", mark) / name

    def group_peaks(self, mark: str, group: str) -> Path:
        return self._of_mark("groups", mark) / f"{_group_id(group)}.narrowPeak"

    def differential(self, mark: str, other: str, reference: str, suffix: str = "tsv") -> Path:
        return self._of_mark("differential", mark) / f"{_group_id(other)}_vs_{_group_id(reference)}.{suffix}"

    def peak_counts(self, mark: str) -> Path:
        """The table that the mark's comparisons start from."""
        return self.outdir / "work" / "cohort" / f"{mark_id(mark)}.npz"

    def own_counts(self, mark: str) -> Path:
        """The same for the intervals of `count_in`."""
        return self.outdir / "work" / "cohort" / "own" / f"{mark_id(mark)}.npz"

    def listed_peaks(self, mark: str) -> Path:
        return self.outdir / "work" / "listed" / mark_id(mark) / "peaks.npz"

    def listed_changes(self, mark: str, other: str, reference: str) -> Path:
        return self.listed_peaks(mark).with_name(self.differential(mark, other, reference, "npz").name)

    def scaled_track(self, name: str) -> Path:
        return self.outdir / "tracks" / "scaled" / f"{name}.bw"

    def group_track(self, mark: str, group: str) -> Path:
        return self._of_mark("tracks/groups", mark) / f"{_group_id(group)}.bw"

    def summary(self, name: str) -> Path:
        return self.outdir / "work" / "summary" / f"{name}.json"

    def scored(self, name: str) -> Path:
        return self.outdir / "work" / "scored" / f"{name}.npz"

    def _work(self, step: str, owner: str, suffix: str, depends_on: Callable[[], object]) -> Path:
        if (step, owner) not in self._named:
            self._named[step, owner] = self.outdir / "work" / step / owner / f"{digest(depends_on())}.{suffix}"
        return self._named[step, owner]

    def cells(self, path: Path) -> Path:
        """Stands for a fragment file's parts, which lie in the folder of this name."""
        owners = self._project.split_files[path]

        def depends_on() -> object:
            return self._identify(path), [(name, list(map(fingerprint, lists))) for name, lists in owners.items()]

        return self._work("cells", f"{list(self._project.split_files).index(path)}{self._caller}", "done", depends_on)

    def cells_of(self, name: str, path: Path) -> Path:
        """Under the file's own name, which messages give."""
        return self.cells(path).with_suffix("") / name / path.name

    def coverage(self, name: str) -> Path:
        def depends_on() -> object:
            sample = self._project.samples[name]
            inputs = [self._identify(path) for path in sample.paths]
            cells = [(str(path), fingerprint(listed)) for path, listed in sample.cells]
            return inputs, cells, self._project.read_policy(name), self._project.allows_negative(name)

        return self._work("coverage", folder_name(name), "cpcov", depends_on)

    def coverages(self, name: str) -> list[Path]:
        """The sample's, and its control's if it has one."""
        return [self.coverage(each) for each in (name, self._project.samples[name].control) if each]

    @cached_property
    def _spans_digest(self) -> str:
        return digest(self._project.regions, self._project.blacklist, self._project.config.spike_in)

    def description(self, name: str) -> Path:
        def depends_on() -> object:
            project = self._project
            mark = project.samples[name].mark
            labels = project.labels[name] if project.labels_teach(mark) else []
            families = project.families[mark]
            return (
                [path.name for path in self.coverages(name)],
                self._spans_digest,
                _plain(labels),
                families if labels else any(family.loss == "negbin" for family in families),
                (mark, project.needs_paper_features(mark), project.config.dispersion),
                (project.is_plain(mark), project.assay(name)),
                (project.may_use_error_rate(mark), project.possible_shapes(mark)),
                (project.config.min_fold, project.config.max_q) if labels else None,
            )

        return self._work("description", folder_name(name), "json", depends_on)

    def model(self, mark: str) -> Path:
        def depends_on() -> object:
            project = self._project
            descriptions = [self.description(name).name for name in project.voters(mark)]
            return (
                descriptions,
                project.families[mark],
                (project.learner, project.config.obey_labels),
                project.config.penalty,
                project.saved_for(mark),
                (project.config.selection, project.config.family, project.config.assay, bool(project.config.labels)),
                (project.may_use_error_rate(mark), bool(project.trainers[mark]) and project.label_shortage(mark)),
            )

        return self._work("model", mark_id(mark) + self._caller, "json", depends_on)

    def segments(self, name: str) -> list[Path]:
        """One for each of the sample's segmentation jobs."""
        config = self._project.config
        jobs = config.jobs_per_sample

        def depends_on() -> object:
            return (
                self.description(name).name,
                self.model(self._project.samples[name].mark).name,
                _plain(self._project.labels[name]) if config.obey_labels else [],
                (jobs, config.chunk_size if jobs > 1 else None),
                # The peak files have fixed names, so their settings are vouched for here.
                (config.filter, config.max_q, config.min_fold, config.track_line),
            )

        return [self._work("segments", f"{folder_name(name)}/{job}", "npz", depends_on) for job in range(jobs)]

    def joint_parts(self, mark: str) -> list[Path]:
        """One for each of the mark's joint jobs."""
        config, design = self._project.config, self._project.designs[mark]

        def depends_on() -> object:
            segments = [self.segments(name)[0].name for name in design.samples]
            return segments, list(design.replicated.values()), config.joint_jobs

        return [self._work("joint", f"{mark_id(mark)}/{job}", "npz", depends_on) for job in range(config.joint_jobs)]

    def genes(self) -> Path:
        return self._work("genes", f"all{self._caller}", "json", lambda: fingerprint(self._project.config.annotation))

    def plan(self) -> Path:
        """Stands for the whole run, for the outputs that cover all samples."""

        def depends_on() -> object:
            project = self._project
            settings = {key: value for key, value in asdict(project.config).items() if key not in _RESOURCE_KEYS}
            segments = [self.segments(name)[0].name for name in project.called]
            return (
                settings,
                list(project.samples.values()),
                segments,
                project.label_lines,
                fingerprint(project.config.annotation),
                fingerprint(project.config.count_in),
            )

        return self._work("plan", f"all{self._caller}", "json", depends_on)
