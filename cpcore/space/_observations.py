"""Checked observations, each column with its model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cpcore.base.arrays import Floats
from cpcore.base.importing import import_lock
from cpcore.solvers.series import as_floats, check_choice, check_weights
from cpcore.space._recursions import MODELS, Contrast


@dataclass(frozen=True, eq=False)
class Observations:
    columns: Floats
    weights: Floats
    models: list[str]

    @classmethod
    def check(cls, values: ArrayLike, model: str | Sequence[str], weights: ArrayLike | None) -> "Observations":
        table = np.asarray(values)
        if table.ndim not in (1, 2) or table.size == 0:
            raise ValueError(f"values must have the shape (T,) or (T, columns) and not be empty, not {table.shape}")
        raw = list(table.reshape(len(table), -1).T)
        models = list(model) if isinstance(model, list | tuple) else [str(model)] * len(raw)
        if len(models) != len(raw):
            raise ValueError(f"give one model, or one for each of the {len(raw)} columns")
        for name in models:
            check_choice("model", name, MODELS)
        if "gaussian_mean" in models and len(set(models)) > 1:
            raise ValueError("gaussian_mean has no likelihood for one segment, so it cannot be added to other models")
        if weights is not None and set(models) != {"poisson"}:
            raise ValueError("only the poisson model takes weights")
        columns = np.array([_column(column, name) for column, name in zip(raw, models, strict=True)])
        return cls(columns, check_weights(weights, len(table)), models)

    @property
    def is_additive(self) -> bool:
        """The log-likelihood is a sum over segments, which posterior probabilities need."""
        return self.models[0] != "gaussian_mean"

    def contrast(self, backward: bool = False) -> Contrast:
        step = -1 if backward else 1
        return Contrast(self.columns[:, ::step].copy(), self.weights[::step].copy(), self.models)

    def log_likelihood(self, contrasts: ArrayLike) -> Floats:
        """Of whole segmentations, from their contrasts."""
        if not self.is_additive:
            with np.errstate(divide="ignore"):
                return -self.columns.size / 2 * (np.log(np.abs(contrasts) * 2 * np.pi / self.columns.size) + 1)
        counts = self.columns[[name == "poisson" for name in self.models]]
        if counts.size == 0:
            return np.asarray(contrasts, dtype=float)
        with import_lock:
            from scipy.special import gammaln

        return np.asarray(contrasts) - np.sum(gammaln(counts + 1) * self.weights)

    def free_parameters(self, segments: int) -> int:
        each = sum(
            int(column.max()) if name == "multinomial" else 1 + (name == "gaussian_meanvar")
            for column, name in zip(self.columns, self.models, strict=True)
        )
        return segments * each + segments - 1 + (not self.is_additive)


def _column(values: np.ndarray, model: str) -> Floats:
    if model == "multinomial":
        if any(value is None or value != value for value in values.tolist()):
            raise ValueError("values holds a missing category")
        return np.unique(values if values.dtype != object else values.astype(str), return_inverse=True)[1].astype(float)
    numbers = as_floats("values", values)
    if model == "poisson" and numbers.min() < 0:
        raise ValueError(f"values[{numbers.argmin()}] is {numbers.min()}; the poisson model needs counts")
    if model != "poisson" and numbers.min() == numbers.max():
        raise ValueError(f"the {model} model needs values that vary")
    return numbers
