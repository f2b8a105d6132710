"""The settings of a run."""

import json
from dataclasses import asdict, dataclass
from typing import Self

from cpcore.peaks.families import Family


@dataclass(frozen=True)
class Config:
    """One field for each key of workflow/schemas/config.schema.yaml, which has their defaults and meanings."""

    format_version: int

    samples: str | None
    labels: str | None
    obey_labels: bool
    annotation: str | None
    outdir: str
    mark: str | None
    blacklist: str | None
    regions: str | None

    assay: str | None
    min_mapq: int
    duplicates: str | None
    fragment_length: int | None
    shift: int
    max_fragment_length: int
    use_pairs: bool
    stranded_bed: str
    require_end_marker: bool

    selection: str
    penalty: float | None
    model: str | None
    method: str
    constraint: str
    loss: str
    transform: str
    peak_rule: str
    complexity: str
    learner: str
    dispersion: float | None

    filter: str
    max_q: float
    min_fold: float
    min_support: int
    boundary_intervals: bool
    coverage_bigwig: bool
    track_line: bool

    count_in: str | None
    compare: list[list[str]] | None
    normalization: str
    spike_in: list[str] | None

    threads: int
    jobs_per_sample: int
    joint_jobs: int
    chunk_size: int

    copy_number: list[str] | None
    copy_number_kernel: str
    copy_number_min_length: int
    copy_number_max_segments: int
    copy_number_exact_limit: int

    chunk_db: str | None
    penalty_tables: str | None
    read_sets: str | None
    snp_tables: list[str] | None
    snp_profiles: int
    cdpa_max_runs: int
    macs3: str
    simulation_size: int
    demo: str | None

    def as_json(self) -> str:
        """How the workflow hands its settings to a job."""
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str) -> Self:
        return cls(**json.loads(text))

    @property
    def family(self) -> Family | None:
        """The family that the settings ask for; None if they leave the choice open."""
        choices = {
            "constraint": self.constraint,
            "loss": self.loss,
            "transform": self.transform,
            "peak_rule": self.peak_rule,
        }
        given = {key: value for key, value in choices.items() if value != "auto"}
        if not given and self.complexity == "linear" and self.method == "auto":
            return None
        if given.get("transform") == "anscombe":
            given.setdefault("loss", "gaussian")
        if given.get("constraint") == "none":
            given.setdefault("peak_rule", "maxjump")
        return Family(**given, complexity=self.complexity)
