import sys
from pathlib import Path

# Snakemake puts the checkout on the path, where sources that were not built would hide the installed package.
sys.path[:] = [
    folder
    for folder in sys.path
    if not Path(folder, "cpcore/solvers").is_dir() or any(Path(folder, "cpcore/solvers").glob("_engine.*.so"))
]

try:
    from cpcore.cli import workflow_glue as glue
except ImportError as error:
    raise SystemExit(f"cpcore: error: {error}. Install cpcore beside Snakemake; docs/running.md says how.") from None


def has_producer(path):
    return any(each.is_producer(path) for each in workflow.rules)


SETTINGS = glue.settings(config, workflow.configfiles)
CALLING = glue.RuleFiles(SETTINGS, has_producer) if SETTINGS.samples else None
PROJECT = CALLING and CALLING.project
OUT = SETTINGS.outdir
WORK = f"{OUT}/work"
LOGS = f"{OUT}/logs"
ENVIRONMENT = glue.own_environment
HAS_HOOKS = glue.is_whole_workflow(
    workflow.main_snakefile, workflow.current_basedir, getattr(workflow.modifier, "base_snakefile", None)
)


wildcard_constraints:
    sample="[^/]+",
    mark="[^/]+",
    job=r"\d+",
    digest="[0-9a-f]{16}",


def runs_here():
    return workflow.local_exec and not workflow.remote_exec


def prepare():
    if runs_here():
        glue.prepare_local_jobs()
    if PROJECT:
        CALLING.check()


def wait_for_inputs():
    if not HAS_HOOKS and workflow.is_main_process:
        prepare()
    if CALLING.made_side_files:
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
    return glue.step_command(SETTINGS, threads, bool(CALLING) and CALLING.reads_are_made, not HAS_HOOKS)


def threads_for(jobs):
    """On one machine, so many jobs at once keep the cores busier than the threads of one."""
    cores = workflow.resource_settings.cores if runs_here() else None
    return min(max(cores // jobs, 1), SETTINGS.threads) if cores else SETTINGS.threads


def memory(base_mb, per_input_mb=0):
    return lambda wildcards, input, attempt: attempt * int(base_mb + per_input_mb * glue.megabytes(input))


def sample_memory(name):
    """Most steps hold a window of the coverage for each thread, and the peaks."""

    def megabytes(wildcards, input, threads, attempt):
        is_whole = CALLING.holds_contigs(name, dict(wildcards.items()))
        each = 250 + is_whole * glue.contig_megabytes(input)
        return attempt * int(1000 + threads * each + 0.5 * glue.megabytes(input))

    return megabytes


def minutes(base, per_input_gb=0):
    return lambda wildcards, input, attempt: attempt * int(base + per_input_gb * glue.megabytes(input) / 1000)


if HAS_HOOKS:

    onstart:
        prepare()

    onsuccess:
        glue.stop_scheduler_timers()
        if PROJECT:
            CALLING.show_warnings(logger.warning)
