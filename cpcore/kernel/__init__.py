"""Kernel change-point detection (Celisse et al. 2017). Takes plain arrays."""

from cpcore.kernel._kernels import Kernel, make_kernel
from cpcore.kernel._segment import KernelSegmentation, kernel_segment, rbs
from cpcore.kernel.assessment import choose_segments, frobenius_distance, noise_scale

__all__ = [
    "Kernel",
    "KernelSegmentation",
    "choose_segments",
    "frobenius_distance",
    "kernel_segment",
    "make_kernel",
    "noise_scale",
    "rbs",
]
