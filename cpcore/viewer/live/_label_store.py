"""The label file, changed one label at a time. Each change reads it again, so that nobody's is lost."""

import os
import shutil
import threading
from collections.abc import Collection
from dataclasses import replace
from itertools import count
from pathlib import Path

from cpcore.base.atomic import replacing, write_text
from cpcore.base.errors import InputError, UserError
from cpcore.genome.names import match_names
from cpcore.genome.spans import MAX_POSITION
from cpcore.peaks.labels.label import ANNOTATIONS, Label
from cpcore.pipeline.files import Files
from cpcore.pipeline.folder.sharing import locked
from cpcore.pipeline.project import Project
from cpcore.pipeline.sheet import members_of
from cpcore.pipeline.steps.train import check_labels_on_data
from cpcore.training.label_files import label_text, read_label_lines
from cpcore.training.labels import LabelLine, spelled_out
from cpcore.viewer.data import ShownLabel


class LabelStore:
    def __init__(self, project: Project, files: Files, contigs: Collection[str]) -> None:
        self._project = project
        self._files = files
        self._contigs = contigs
        self._members = members_of(list(project.samples.values()))
        self.path = project.labels_path.resolve()
        self._lock = threading.RLock()
        # What any viewer of this run wrote last. All else in the file is the user's own.
        self._written = files.outdir / "work" / "labels.written"
        self._cached: tuple[bytes, Project] | None = None
        self.copy: Path | None = None  # of the user's file, from before it was last overwritten

    def _content(self) -> bytes:
        return self.path.read_bytes() if self._project.config.labels or self.path.exists() else b""

    def project(self) -> Project:
        """With the labels that the file holds now. It stays the same object while they do."""
        with self._lock:
            content = self._content()
            if self._cached is None or self._cached[0] != content:
                lines = spelled_out(read_label_lines(self.path), self._members) if content else []
                twins = match_names((line.label.contig for line in lines), self._contigs)
                lines = [_on_contig(line, twins.get(line.label.contig, line.label.contig)) for line in lines]
                self._cached = content, self._project.with_labels(lines)
            return self._cached[1]

    def labels(self) -> list[ShownLabel]:
        return list(dict.fromkeys(map(ShownLabel.of, self.project().label_lines)))

    def change(self, label: ShownLabel, adds: bool) -> None:
        with self._lock, locked(self._files.outdir / "work" / "locks" / "labels"):
            now = self.project()
            lines = [line for line in now.label_lines if ShownLabel.of(line) != label]
            if adds:
                lines.append(
                    LabelLine(Label(label.contig, label.start, label.end, label.annotation), label.names, False)
                )
                self._check(label, now)
            self._save(label_text(lines), is_empty=not lines)

    def _check(self, label: ShownLabel, now: Project) -> None:
        """Refuse what the next run would."""
        is_placed = label.contig in self._contigs and 0 <= label.start < label.end <= MAX_POSITION
        if label.annotation not in ANNOTATIONS or not is_placed:
            raise UserError("That is no label of this genome.")
        if unknown := [name for name in label.names if name not in self._members]:
            raise UserError(f"{unknown[0]} is neither a sample nor a group.")
        for other in self.labels():
            touches = other.contig == label.contig and other.start < label.end and other.end > label.start
            if touches and other != label and self._samples(other) & self._samples(label):
                place = f"{other.contig}:{other.start + 1:,}-{other.end:,}"
                raise UserError(f"It overlaps {other.annotation} at {place}. Remove that one first.")
        line = LabelLine(Label(label.contig, label.start, label.end, label.annotation), label.names, False)
        alone = now.with_labels([line])
        try:
            for names in alone.marks.values():
                check_labels_on_data(alone, self._files, [name for name in names if alone.labels[name]])
        except UserError as error:
            raise UserError(f"No label can go there: {str(error).removeprefix(f'{alone.labels_path}: ')}") from None

    def _samples(self, label: ShownLabel) -> set[str]:
        return (
            {sample for name in label.names for sample in self._members.get(name, ())}
            if label.names
            else set(self._project.called)
        )

    def _save(self, text: str, is_empty: bool) -> None:
        is_users = bool(self._project.config.labels)
        if is_users and not (os.access(self.path, os.W_OK) and os.access(self.path.parent, os.W_OK)):
            raise InputError(
                self.path, "is read-only", "Copy it to your own folder, give that as labels, and run again"
            )
        content = self._content()
        if content and not (self._written.is_file() and self._written.read_bytes() == content):
            self.copy = self._keep_copy(content)
        if is_empty and not is_users:
            self.path.unlink(missing_ok=True)
            return
        with replacing(self.path) as scratch:
            scratch.write_bytes(text.encode())
            if content:
                shutil.copymode(self.path, scratch)
        write_text(self._written, text)

    def _keep_copy(self, content: bytes) -> Path:
        names = (self.path.with_name(f"{self.path.name}.{number}.bak") for number in count(1))
        copy = next(path for path in names if not path.exists() or path.read_bytes() == content)
        with replacing(copy) as scratch:
            scratch.write_bytes(content)
        return copy


def _on_contig(line: LabelLine, contig: str) -> LabelLine:
    return replace(line, label=replace(line.label, contig=contig))
