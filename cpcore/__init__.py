"""Exact change-point detection, and ChIP-seq peak calling with it."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cpcore.kernel import kernel_segment
    from cpcore.one_sample.frames import call_peaks
    from cpcore.solvers import segment, segment_penalized
    from cpcore.space import explore

__version__ = "0.2.0"
__all__ = ["call_peaks", "explore", "kernel_segment", "segment", "segment_penalized"]

# Loaded on first use, so that `cpcore --help` and shell completion do not wait for NumPy.
_HOMES = {
    "call_peaks": "one_sample.frames",
    "explore": "space",
    "kernel_segment": "kernel",
    "segment": "solvers",
    "segment_penalized": "solvers",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'cpcore' has no attribute {name!r}")
    return getattr(import_module(f"cpcore.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted([*globals(), *__all__])
