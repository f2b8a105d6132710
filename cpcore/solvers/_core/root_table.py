"""The table of polynomials that _roots.pxd describes."""

import numpy as np

from cpcore.base.arrays import Floats


def root_table(lowest: int, highest: int, cells: int, terms: int) -> Floats:
    """For each cell, the coefficients of x / p in powers of p minus the cell's centre."""
    nodes = np.cos(np.pi * (np.arange(terms) + 0.5) / terms)
    centres = np.arange((lowest + highest) * cells + 1) / cells - lowest
    p = centres + nodes[:, None] / (2 * cells)
    depth = p * p / 2
    x = np.where(p > 0, np.log1p(np.abs(p) + depth), p - depth / 3)
    for _ in range(8):
        # Near 0, e^x - 1 - x cancels; its series does not.
        series = np.ones_like(x)
        for order in range(20, 2, -1):
            series = 1 + series * x / order
        x -= (np.where(np.abs(x) < 1, series * x * x / 2, np.expm1(x) - x) - depth) / np.expm1(x)
    coefficients = np.linalg.solve(np.vander(nodes, increasing=True), x / p)
    return np.ascontiguousarray(coefficients.T * (2.0 * cells) ** np.arange(terms)).ravel()
