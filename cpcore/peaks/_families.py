"""A model family: how coverage is segmented, and how segments become peaks."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from cpcore.solvers._types import Floats


@dataclass(frozen=True)
class Family:
    constraint: str = "updown"
    loss: str = "poisson"
    transform: str = "none"
    peak_rule: str = "remove"
    complexity: str = "linear"

    @property
    def name(self) -> str:
        words = ["up-down" if self.constraint == "updown" else "unconstrained"]
        words += [{"poisson": "Poisson", "gaussian": "Gaussian", "negbin": "negative binomial"}[self.loss]]
        words += ["on sqrt(y + 3/8)"] if self.transform == "anscombe" else []
        return f"{' '.join(words)}, {self.peak_rule} rule" + (", oracle" if self.complexity == "oracle" else "")

    @property
    def takes_negative_values(self) -> bool:
        return self.loss == "gaussian" and self.transform == "none"

    def transformed(self, values: Floats) -> Floats:
        return np.sqrt(values + 3 / 8) if self.transform == "anscombe" else values

    def charges(self, segments: int) -> int:
        """How often a model of this size pays the penalty."""
        return segments // 2 if self.constraint == "updown" else segments - 1


PAPER = Family()
# What cross-validation chooses from. The second is from Liehrmann, Rigaill and Hocking (2021).
CANDIDATES = (PAPER, Family("none", "gaussian", "anscombe", "maxjump"))
_KEYS = ("constraint", "loss", "transform", "peak_rule")


def configured_family(config: Mapping[str, Any]) -> Family | None:
    """The family that the settings ask for; None if they leave the choice open."""
    given = {key: config[key] for key in _KEYS if config[key] != "auto"}
    if not given and config["complexity"] == "linear" and config["method"] == "auto":
        return None
    if given.get("transform") == "anscombe":
        given.setdefault("loss", "gaussian")
    if given.get("constraint") == "none":
        given.setdefault("peak_rule", "maxjump")
    return Family(**given, complexity=config["complexity"])
