"""Compiles the Cython modules and puts the workflow into the package. Everything else is in pyproject.toml."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_py import build_py

# CPCORE_CHECKED=1 restores bounds checks and adds AddressSanitizer; see scripts/sanitize.
CHECKED = os.environ.get("CPCORE_CHECKED") == "1"
SANITIZE = ["-fsanitize=address", "-fno-omit-frame-pointer"] if CHECKED else []
# Without fused multiply-add, x86-64 and ARM round alike, and so break ties alike.
FLAGS = ["-O1" if CHECKED else "-O3", "-g1", "-Wno-unused-function", "-fno-math-errno", "-ffp-contract=off", *SANITIZE]

extensions = [
    Extension(".".join(path.with_suffix("").parts), [str(path)], extra_compile_args=FLAGS, extra_link_args=SANITIZE)
    for path in sorted(Path("cpcore").rglob("*.pyx"))
]


class BuildWithWorkflow(build_py):
    """In a checkout the workflow lies where Snakemake's catalogue wants it; installed, it lies in the package."""

    def run(self) -> None:
        super().run()
        if not self.editable_mode:
            self.copy_tree("workflow", str(Path(self.build_lib, "cpcore", "_workflow")))


setup(
    cmdclass={"build_py": BuildWithWorkflow},
    ext_modules=cythonize(
        extensions,
        # Elsewhere, new processes would run this file again.
        nthreads=min(4, os.cpu_count() or 1) if sys.platform == "linux" and sys.version_info < (3, 14) else 0,
        build_dir="build/checked" if CHECKED else "build/c",
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "show_performance_hints": not CHECKED,
        },
    ),
    options={"build_ext": {"parallel": min(4, os.cpu_count() or 1)}},
)
