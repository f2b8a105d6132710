"""What all tabs share: the run, and the one long task that may be under way."""

import logging
import threading
from concurrent.futures import CancelledError
from contextlib import suppress
from pathlib import Path

import msgspec
from msgspec import Struct

from cpcore.base.errors import UserError, listing
from cpcore.pipeline.digests import fingerprint
from cpcore.pipeline.labelling.telling import effect_text, is_large, total_effect
from cpcore.pipeline.project import Project
from cpcore.viewer.data import ShownLabel
from cpcore.viewer.live._applying import apply
from cpcore.viewer.live._retraining import BeforeAndAfter, Tell, retrain
from cpcore.viewer.live._run import OpenRun
from cpcore.viewer.regions import Region, shown_samples


class LongTask(Struct, frozen=True):
    kind: str = ""  # retrain or apply
    is_running: bool = False
    share: float = 0.0
    text: str = ""
    failed: bool = False
    contrasts: list[BeforeAndAfter] = msgspec.field(default_factory=list)


class ViewerState(Struct):
    """What a tab polls for."""

    labels: list[ShownLabel]
    is_applied: bool  # the results have all the saved labels
    saved_to: str
    effect: str  # of the labels that the results have
    regions: list[Region]
    generation: int  # changes whenever the calls do, other than by a label
    task: LongTask


class ViewerSession:
    def __init__(self, outdir: Path, cores: int) -> None:
        self.outdir = outdir
        self.cores = cores
        self.run = OpenRun(outdir)
        self.task = LongTask()
        self._generation = 0
        self._lock = threading.RLock()
        self._finished = fingerprint(self.run.files.finished_run)
        self.warming = self._warm_up()

    def _warm_up(self) -> threading.Thread:
        run = self.run

        def work() -> None:
            # A later run may take the files away.
            with suppress(UserError, OSError, CancelledError):
                for name in shown_samples(run.project):
                    run.warm_up(name)

        thread = threading.Thread(target=work, daemon=True)
        thread.start()
        return thread

    def _follow_results(self) -> None:
        """Open the results again once a run has ended, wherever it was started."""
        with self._lock:
            finished = fingerprint(self.run.files.finished_run)
            if finished and finished != self._finished:
                copy, self.run = self.run.store.copy, OpenRun(self.outdir)
                self.run.store.copy = copy
                self._finished = finished
                self._generation += 1
                self.task = self.task if self.task.is_running else LongTask()
                self.warming = self._warm_up()

    def state(self) -> ViewerState:
        if not self.task.is_running:
            with suppress(UserError, OSError):
                self._follow_results()
        store = self.run.store
        saved_to = f"{store.path}" + (f" (your file as it was: {store.copy.name})" if store.copy else "")
        is_applied = _spans(store.project()) == _spans(self.run.project)
        return ViewerState(
            store.labels(), is_applied, saved_to, _effect(self.run), self.run.regions, self._generation, self.task
        )

    def start(self, kind: str) -> None:
        with self._lock:
            if self.task.is_running:
                raise UserError(f"Wait for the {self.task.kind} that is under way.")
            self.task = LongTask(kind, is_running=True, text="Starting")
        threading.Thread(target=self._perform, args=(kind,), daemon=True).start()

    def _perform(self, kind: str) -> None:
        def tell(share: float, text: str) -> None:
            self.task = LongTask(kind, True, share, text)

        try:
            self.task = self._retrain(tell) if kind == "retrain" else self._apply(tell)
        except Exception as error:
            self.task = LongTask(kind, text=explained(error), failed=True)

    def _retrain(self, tell: Tell) -> LongTask:
        contrasts = retrain(self.run, self.cores, tell)
        self._generation += 1
        return LongTask("retrain", text="The view shows the retrained calls. Apply writes them.", contrasts=contrasts)

    def _apply(self, tell: Tell) -> LongTask:
        before = self.run.results
        apply(self.run, self.cores, tell)
        self._follow_results()
        contrasts = [
            (name, f"{old.peaks:,} peaks", f"{result.summary.peaks:,} peaks")
            for name, result in self.run.results.items()
            if result.summary and name in before and (old := before[name].summary)
        ]
        return LongTask(
            "apply",
            text=f"Applied. The results in {self.outdir} are up to date. {_effect(self.run)}",
            contrasts=contrasts,
        )


def _effect(run: OpenRun) -> str:
    total = total_effect(run.results.values())
    if total is None:
        return ""
    effects = {name: total_effect([result]) for name, result in run.results.items()}
    large = [name for name, effect in effects.items() if effect and is_large(effect)]
    warning = f" Warning: that is over a fifth of the peaks of {listing(large, 4)}." if large else ""
    return f"In the results, the {effect_text(total)} peaks.{warning}"


def _spans(project: Project) -> dict[str, list[tuple[int, int, str]]]:
    return {
        name: sorted((each.start, each.end, each.annotation) for each in own) for name, own in project.labels.items()
    }


def explained(error: Exception) -> str:
    if isinstance(error, UserError):
        return str(error)
    if isinstance(error, OSError):
        return f"{error.filename or 'A file'}: {error.strerror or error}. Is another run changing this folder?"
    logging.getLogger("cpcore").error("cpcore: internal error", exc_info=error)
    return f"Internal error: {error!r}. Please report it, with what the terminal shows."
