"""`cpcore step`: what the workflow's rules run.

Starting Python and loading NumPy and SciPy takes longer than a small sample's step. So on one machine the
workflow starts `server` once, and each job, as `client`, has it fork a process for the step.
"""

from argparse import Namespace


def run(arguments: Namespace) -> None:
    from cpcore.cli._step._running import run_step

    run_step(arguments)
