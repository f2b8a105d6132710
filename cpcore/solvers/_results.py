"""What the solvers return."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TypeVar

from cpcore.base.arrays import Floats, Ints

Model = TypeVar("Model")


@dataclass(frozen=True, eq=False)
class Segmentation:
    """One model. `ends` are exclusive indexes into the data; `loss` leaves out any penalty.

    The interval counts are the mean and the largest number of pieces in the cost function
    behind the model. They govern the run time, and are 0 for the quadratic methods.
    """

    ends: Ints
    means: Floats
    loss: float
    mean_intervals: float = 0.0
    max_intervals: int = 0
    dispersion: float | None = None


class SegmentationPath(Mapping[int, Model]):
    """The best model for each number of segments: `path[k]`, counting from 1."""

    def __init__(self, models: Mapping[int, Model]) -> None:
        self._models = dict(models)

    def __getitem__(self, segments: int) -> Model:
        if segments not in self._models:
            raise KeyError(f"no model with {segments} segments; this path has {list(self._models)}")
        return self._models[segments]

    def __iter__(self) -> Iterator[int]:
        return iter(self._models)

    def __len__(self) -> int:
        return len(self._models)

    def __repr__(self) -> str:
        return f"<SegmentationPath of {len(self)} models>"
