"""A model family: how coverage is segmented, and how segments become peaks."""

from dataclasses import dataclass

import numpy as np

from cpcore.base.arrays import Floats


@dataclass(frozen=True)
class Family:
    """The fields are named as the config keys. The defaults are the method of Hocking et al. (2020)."""

    constraint: str = "updown"
    loss: str = "poisson"
    transform: str = "none"
    peak_rule: str = "remove"
    complexity: str = "linear"

    @property
    def name(self) -> str:
        words = ["up-down" if self.constraint == "updown" else "unconstrained"]
        words += [{"poisson": "Poisson", "gaussian": "Gaussian", "negbin": "negative binomial"}[self.loss]]
        if self.transform == "anscombe":
            words.append("on sqrt(y + 3/8)")
        name = f"{' '.join(words)}, {self.peak_rule} rule"
        return f"{name}, oracle" if self.complexity == "oracle" else name

    @property
    def takes_negative_values(self) -> bool:
        return self.loss == "gaussian" and self.transform == "none"

    @property
    def is_solved_once(self) -> bool:
        """The others try several penalties on each chunk."""
        return self.complexity == "linear" and self.peak_rule != "ignore"

    def transformed(self, values: Floats) -> Floats:
        return np.sqrt(values + 3 / 8) if self.transform == "anscombe" else values

    def charges(self, segments: int) -> int:
        """How often a model of this size pays the penalty."""
        return segments // 2 if self.constraint == "updown" else segments - 1


PAPER = Family()
# What cross-validation chooses from. The second is from Liehrmann, Rigaill and Hocking (2021).
CANDIDATES = (PAPER, Family("none", "gaussian", "anscombe", "maxjump"))
# What finds the candidates under selection by error rate.
SITE_FAMILY = Family("none", peak_rule="join")
LABELS_TO_CHOOSE_A_FAMILY = 40
