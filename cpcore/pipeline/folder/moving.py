"""Where a finished run's inputs are, after its folder has been copied, moved or renamed."""

import json
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from cpcore.base.schemas import schema
from cpcore.pipeline.config import Config
from cpcore.pipeline.records import FinishedRun


def _absolute(path: Path) -> Path:
    """Without following links, as the settings' paths are."""
    return Path(os.path.normpath(path.absolute()))


@dataclass(frozen=True)
class FolderMove:
    """Of the results. A file has come along if it stands beside them as it did."""

    started_in: Path
    before: Path
    now: Path

    @classmethod
    def of(cls, record: FinishedRun, outdir: Path) -> Self:
        before = _absolute(Path(record.folder, json.loads(record.settings)["outdir"]))
        return cls(Path(record.folder), before, before if before.resolve() == outdir.resolve() else _absolute(outdir))

    def _twin(self, path: str) -> Path | None:
        steps = os.path.relpath(path, self.before)
        return next(filter(os.path.lexists, (_absolute(base / steps) for base in (self.now, self.now.resolve()))), None)

    def follow(self, path: str) -> str:
        return path if self.before == self.now else str(self._twin(path) or path)

    def is_left_behind(self, path: str) -> bool:
        """Whether a file belongs to the project that the results came from, or is gone with it."""
        if self.before == self.now or self._twin(path):
            return False
        homes = self.started_in, self.before.parent
        return not Path(path).exists() or any(map(_absolute(Path(path)).is_relative_to, homes))

    def config(self, config: Config) -> Config:
        """With the inputs where they are now."""
        moved: dict[str, Any] = {}
        for key, rule in schema("config")["properties"].items():
            if key != "outdir" and rule.get("items", rule).get("format") == "path" and (value := getattr(config, key)):
                moved[key] = list(map(self.follow, value)) if isinstance(value, list) else self.follow(value)
        return replace(config, **moved)

    def start_of_rerun(self, outdir: str) -> tuple[Path, str]:
        """The folder to run in, and the results' name from there. Under the same names, Snakemake knows its work."""
        folder = Path(self.follow(str(self.started_in)))
        if not folder.is_dir() or self.is_left_behind(str(self.started_in)):
            return self.now.parent, self.now.name
        return folder, outdir if (folder / outdir).resolve() == self.now.resolve() else str(self.now)
