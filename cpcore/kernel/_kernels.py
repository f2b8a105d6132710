"""Kernels, evaluated on blocks of rows."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from cpcore.base.arrays import Floats
from cpcore.solvers.series import as_count, check_choice

KERNELS = ("linear", "gaussian", "laplace", "energy", "polynomial", "exponential", "chi2")
_NUMBERS = (int, float, np.integer, np.floating)
KernelFunction = Callable[[Floats, Floats], float]


class Kernel:
    """Made by `make_kernel`. `a + b` and `a * b` are kernels too."""

    def __add__(self, other: "Kernel") -> "Kernel":
        return _KernelSum(self, other) if isinstance(other, Kernel) else NotImplemented

    def __mul__(self, other: "Kernel") -> "Kernel":
        return _KernelProduct(self, other) if isinstance(other, Kernel) else NotImplemented

    def _values(self, a: Floats, b: Floats) -> Floats:
        """k of rows, which lie along the last axis; the other axes broadcast."""
        raise NotImplementedError

    def _distances(self, a: Floats, b: Floats) -> Floats:
        """The squared distance of rows in the kernel's feature space."""
        return self._values(a, a) + self._values(b, b) - 2 * self._values(a, b)

    def _used(self, data: Floats) -> list[int]:
        """The columns that the kernel looks at, after checking that it can take them."""
        raise NotImplementedError

    def _terms(self) -> list["Kernel"]:
        return [self]


def _summed(term: Callable[[Floats, Floats], Floats], a: Floats, b: Floats) -> Floats:
    """Column by column, so that no array has the columns as a third dimension."""
    total = term(a[..., 0], b[..., 0])
    for column in range(1, a.shape[-1]):
        total += term(a[..., column], b[..., column])
    return total


def _squared_difference(a: Floats, b: Floats) -> Floats:
    difference = a - b
    return np.square(difference, out=difference)


def _chi_squared(a: Floats, b: Floats) -> Floats:
    return _squared_difference(a, b) / np.maximum(a + b, 1e-300)


@dataclass(frozen=True)
class _BasicKernel(Kernel):
    kind: str | KernelFunction
    bandwidth: float
    columns: tuple[int, ...] | None
    degree: int
    alpha: float

    def _own(self, rows: Floats) -> Floats:
        return rows if self.columns is None else rows[..., self.columns]

    def _used(self, data: Floats) -> list[int]:
        if self.columns and max(self.columns) >= data.shape[1]:
            raise ValueError(f"the kernel uses column {max(self.columns)}, but the values have {data.shape[1]} columns")
        if self.kind == "chi2" and self._own(data).min() < 0:
            raise ValueError("the chi2 kernel needs values that are not negative")
        return list(self.columns or range(data.shape[1]))

    def _values(self, a: Floats, b: Floats) -> Floats:
        a, b = self._own(a), self._own(b)
        if not isinstance(self.kind, str):
            return np.vectorize(self.kind, [float], signature="(d),(d)->()")(a, b)
        if self.kind == "energy":
            origin = np.zeros((1,) * (a.ndim - 1) + a.shape[-1:])
            return (self._energy(a, origin) + self._energy(b, origin) - self._energy(a, b)) / 2
        if self.kind in ("linear", "polynomial", "exponential"):
            product = _summed(np.multiply, a, b)
            if self.kind == "polynomial":
                return (product / self.bandwidth + 1) ** self.degree
            return product if self.kind == "linear" else np.exp(product / self.bandwidth)
        exponent = _summed(_chi_squared if self.kind == "chi2" else _squared_difference, a, b)
        if self.kind == "laplace":
            np.sqrt(exponent, out=exponent)
        exponent *= -1 / self.bandwidth
        # Below this, exp takes a slow path to a result that no sum would notice.
        return np.exp(np.clip(exponent, -700, 0, out=exponent), out=exponent)

    def _energy(self, a: Floats, b: Floats) -> Floats:
        return _summed(_squared_difference, a, b) ** (self.alpha / 2)

    def _distances(self, a: Floats, b: Floats) -> Floats:
        # These forms are quicker, and do not cancel on data far from zero.
        if self.kind == "linear":
            return _summed(_squared_difference, self._own(a), self._own(b))
        if self.kind == "energy":
            return self._energy(self._own(a), self._own(b))
        if self.kind not in ("gaussian", "laplace", "chi2"):
            return super()._distances(a, b)
        values = self._values(a, b)
        values *= -2
        return np.add(values, 2, out=values)


@dataclass(frozen=True)
class _KernelPair(Kernel):
    left: Kernel
    right: Kernel

    def _used(self, data: Floats) -> list[int]:
        return sorted({*self.left._used(data), *self.right._used(data)})


class _KernelProduct(_KernelPair):
    def _values(self, a: Floats, b: Floats) -> Floats:
        return self.left._values(a, b) * self.right._values(a, b)


class _KernelSum(_KernelPair):
    def _values(self, a: Floats, b: Floats) -> Floats:
        return self.left._values(a, b) + self.right._values(a, b)

    def _distances(self, a: Floats, b: Floats) -> Floats:
        return self.left._distances(a, b) + self.right._distances(a, b)

    def _terms(self) -> list[Kernel]:
        return self.left._terms() + self.right._terms()


def make_kernel(
    kernel: str | KernelFunction,
    bandwidth: float = 1.0,
    *,
    columns: Sequence[int] | None = None,
    degree: int = 2,
    alpha: float = 1.0,
) -> Kernel:
    """A kernel on some or all of the columns.

    Args:
        kernel: "linear", "gaussian", "laplace", "energy", "polynomial", "exponential" or "chi2", or a positive
            semi-definite function of two rows.
        bandwidth: What distances or products are divided by.
        columns: The indexes of the columns that it sees. By default all.
        degree: Of the polynomial kernel.
        alpha: The exponent of the energy kernel, between 0 and 2.

    Returns:
        A `Kernel`. Sums and products of kernels are kernels too.

    Example:
        >>> both = make_kernel("gaussian", columns=[0]) + make_kernel("energy", columns=[1])
        >>> kernel_segment([[0, 0], [0, 0], [3, 0], [3, 4]], 3, both)[3].ends.tolist()
        [2, 3, 4]
    """
    if not callable(kernel):
        check_choice("kernel", kernel, KERNELS)
    if not isinstance(bandwidth, _NUMBERS) or not 0 < bandwidth < math.inf:
        raise ValueError(f"bandwidth must be a positive number, not {bandwidth!r}")
    if not isinstance(alpha, _NUMBERS) or not 0 < alpha <= 2:
        raise ValueError(f"alpha must be above 0 and at most 2, not {alpha!r}")
    if columns is not None and (
        len(columns) == 0 or not all(isinstance(c, int | np.integer) and c >= 0 for c in columns)
    ):
        raise ValueError(f"columns must be column numbers from 0, not {columns!r}")
    chosen = None if columns is None else tuple(columns)
    return _BasicKernel(kernel, float(bandwidth), chosen, as_count("degree", degree, 100, "the limit"), float(alpha))
