import re

import pytest
from builders import in_subprocess, simulated, write, write_fragments

from cpcore.pipeline.config_file import complete_config
from cpcore.pipeline.files import Files
from cpcore.pipeline.order import STEPS
from cpcore.pipeline.project import Project
from cpcore.pipeline.sheet import Sample


@pytest.mark.parametrize("extras", [False, True])
def test_each_step_reads_only_inputs_and_what_earlier_steps_wrote(tmp_path, extras):
    settings = {"outdir": str(tmp_path), "boundary_intervals": extras, "coverage_bigwig": extras, "jobs_per_sample": 2}
    samples = [Sample("a", (write_fragments(tmp_path / "a.bed", simulated()[0]),), "input")]
    samples.append(Sample("input", (write_fragments(tmp_path / "i.bed", simulated(1, fold=1)[0]),)))
    if extras:
        settings |= {"compare": [["B", "A"]], "joint_jobs": 2}
        for seed, group in enumerate("AAB", 2):
            path = write_fragments(tmp_path / f"{seed}.bed", simulated(seed)[0])
            samples.append(Sample(path.stem, (path,), group=group))
    project = Project(complete_config(settings, ""), samples)
    files, made = Files(project), set(project.input_files())
    # The first step and the last both keep it, so it is no rule's output.
    made.add(files.ledger)
    for step in STEPS.values():
        for job in step.jobs(project):
            assert set(step.inputs(project, files, job)) <= made, step.name
            step.run(project, files, job)
            made |= set(step.outputs(project, files, job))
            assert {path for path in tmp_path.rglob("*") if path.is_file()} == made, step.name


def test_a_job_imports_only_the_step_that_it_runs(tmp_path):
    write_fragments(tmp_path / "a.bed", simulated()[0])
    sheet = write(tmp_path / "samples.tsv", "sample\tpath\na\ta.bed\n")
    settings = complete_config({"samples": str(sheet)}, "").as_json()
    done = in_subprocess(
        tmp_path, "cpcore", "step", "coverage", "--of=a", f"--settings={settings}", env={"PYTHONVERBOSE": "1"}
    )
    imported = set(re.findall(r"^import '([\w.]+)'", done.stderr, re.MULTILINE))
    assert {name for name in imported if name.startswith("cpcore.pipeline.steps.")} == {
        "cpcore.pipeline.steps.coverage"
    }
    assert not imported & {"cpcore.report", "cpcore.benchmark", "cpcore.solvers", "matplotlib", "pandas", "scipy"}
