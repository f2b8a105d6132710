"""Compiles the Cython modules. Everything else is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# CPCORE_CHECKED=1 restores bounds checks and adds AddressSanitizer; see scripts/sanitize.
CHECKED = os.environ.get("CPCORE_CHECKED") == "1"
SANITIZE = ["-fsanitize=address", "-fno-omit-frame-pointer"] if CHECKED else []
# Without fused multiply-add, every processor breaks ties in the same way.
FLAGS = ["-O1" if CHECKED else "-O3", "-fno-math-errno", "-ffp-contract=off", *SANITIZE]

extensions = [
    Extension(".".join(path.with_suffix("").parts), [str(path)], extra_compile_args=FLAGS, extra_link_args=SANITIZE)
    for path in sorted(Path("cpcore").rglob("*.pyx"))
]

setup(
    ext_modules=cythonize(
        extensions,
        build_dir="build/checked" if CHECKED else "build/c",
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
        },
    ),
    options={"build_ext": {"parallel": min(4, os.cpu_count() or 1)}},
)
