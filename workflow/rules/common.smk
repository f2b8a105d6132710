import sys
from pathlib import Path

# Snakemake puts the checkout on the path, where sources that were not built would hide the installed package.
sys.path[:] = [
    folder
    for folder in sys.path
    if not Path(folder, "cpcore/solvers").is_dir() or any(Path(folder, "cpcore/solvers").glob("_engine.*.so"))
]

from cpcore.cli import workflow_glue as glue

SETTINGS = glue.settings(config, workflow.configfiles)
CALLING = glue.PeakCalling(SETTINGS) if SETTINGS.samples else None
PROJECT = CALLING and CALLING.project
OUT = SETTINGS.outdir
WORK = f"{OUT}/work"
LOGS = f"{OUT}/logs"
ENVIRONMENT = "../../envs/cpcore.yaml"
# Work files are named after their inputs, so inputs that other rules make have to exist first.
INPUTS_MADE = f"{WORK}/inputs.checked"
WAITS_FOR_INPUTS = bool(PROJECT) and (Path(INPUTS_MADE).exists() or PROJECT.lacks_inputs())


wildcard_constraints:
    sample="[^/]+",
    mark="[^/]+",
    job=r"\d+",
    digest="[0-9a-f]{16}",


def wait_for_inputs():
    if WAITS_FOR_INPUTS:
        checkpoints.check_inputs.get()


def inputs_of(name):
    """An input function for the step of this name in cpcore.pipeline.order."""

    def input_files(wildcards):
        wait_for_inputs()
        return CALLING.inputs(name, dict(wildcards.items()))

    return input_files


def all_results(wildcards):
    if not CALLING:
        glue.refuse_without_samples()
    wait_for_inputs()
    return CALLING.results()


def step(wildcards, threads):
    """The command with all settings. Snakemake does not track a parameter that depends on `threads`,
    so a changed setting reruns only the steps whose file names it changes."""
    return glue.step_command(SETTINGS, threads)


def memory(base_mb, per_input_mb=0):
    return lambda wildcards, input, attempt: attempt * int(base_mb + per_input_mb * glue.megabytes(input))


def minutes(base, per_input_gb=0):
    return lambda wildcards, input, attempt: attempt * int(base + per_input_gb * glue.megabytes(input) / 1000)


onstart:
    if PROJECT and not WAITS_FOR_INPUTS:
        CALLING.check()


onsuccess:
    if PROJECT:
        CALLING.show_warnings(logger.warning)
