"""Kernel segmentation against the Python packages that are installed, and the exploration of segmentations."""

from functools import partial
from importlib.util import find_spec

from measure import Options, compare, python

_SIGNAL = """
import cpcore.kernel, cpcore.space
rng = np.random.default_rng(0)
y = np.repeat(rng.normal(0, 1, 20), {n} // 20) + rng.normal(size={n})
"""
_PEERS = {
    "ruptures": "ruptures.KernelCPD('rbf', 1, params={'gamma': 1.0}).fit(y[:, None]).predict(n_bkps=99)",
    "ruptures_rs": "ruptures_rs.KernelCPD('rbf', 1, params={'gamma': 1.0}).fit(y[:, None]).predict(n_bkps=99)",
    "rustures": "rustures.KernelCPD('rbf', 1, gamma=1.0).fit(y[:, None]).predict(n_bkps=99)",
}


def kernels(options: Options) -> None:
    signal = _SIGNAL.format(n=10_000)
    programs = {"cpcore": partial(python, signal, "cpcore.kernel_segment(y, 100)")} | {
        name: partial(python, f"{signal}import {name}", code) if find_spec(name) else None
        for name, code in _PEERS.items()
    }
    compare("Gaussian kernel, 10,000 points, 100 segments", programs, options.repeats)
    programs = {
        "exact, 100,000 points": partial(python, _SIGNAL.format(n=10**5), "cpcore.kernel_segment(y, 100)"),
        "rank 40, 1,000,000 points": partial(python, _SIGNAL.format(n=10**6), "cpcore.kernel_segment(y, 100, rank=40)"),
    }
    compare("Gaussian kernel, 100 segments", programs, 1)


def exploration(_options: Options) -> None:
    summary = "space = cpcore.explore(y, 20); assert space.summary().notna().all().all()"
    everything = f"{summary}; space.best_segment_profile(20); space.top(20, 100); space.sample(20, 1000)"
    programs = {
        "summary": partial(python, _SIGNAL.format(n=10_000), summary),
        "and profiles, top 100, 1,000 samples": partial(python, _SIGNAL.format(n=10_000), everything),
    }
    compare("explore, 10,000 points, 20 segments", programs, 1)
