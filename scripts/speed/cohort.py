"""The steps that take all samples together, for 20 samples and for 200."""

from functools import partial

from calling import CPCORE, chromosomes
from measure import Options, compare, run
from reads import write_reads

from cpcore.pipeline.config_file import complete_config
from cpcore.pipeline.files import Files, mark_id
from cpcore.pipeline.order import run_all
from cpcore.pipeline.project import Project

_MARK = "CTCF"
# The share of each group's reads that lies in peaks.
_GROUPS = (("low", 0.05), ("high", 0.15))
_STEPS = {"joint": [f"--of={mark_id(_MARK)}"], "cohort": [], "consensus": [], "compare": [], "report": []}


def _sheet(options: Options, samples: int) -> str:
    rows = ["sample\tpath\tgroup\n"]
    for number in range(samples):
        group, enriched = _GROUPS[number % 2]
        path = options.scratch / f"cohort{number}.bam"
        write_reads(path, chromosomes(100_000_000, 4), 500_000, enriched, with_bases=False, seed=number)
        rows.append(f"s{number}\t{path}\t{group}\n")
    (sheet := options.scratch / "cohort.tsv").write_text("".join(rows))
    return str(sheet)


def many_samples_together(options: Options) -> None:
    totals = []
    for samples in (20, 200):
        settings = {"samples": _sheet(options, samples), "mark": _MARK, "outdir": str(options.scratch / "cohort")}
        config = complete_config(settings, "")
        project = Project(config)
        files = Files(project)
        run_all(project, files, cores=2, last="model")
        step = [*CPCORE, "step", "--threads=2", f"--settings={config.as_json()}"]
        programs = {name: partial(run, [*step, name, *arguments]) for name, arguments in _STEPS.items()}
        totals.append(sum(compare(f"{samples} samples of 500,000 reads on 100 Mb", programs, 1).values()))
        peaks = len(files.joint(_MARK, "peaks.bed").read_text().splitlines())
        print(f"  {peaks} joint peaks; the report has {files.report.stat().st_size / 1e6:.1f} MB")
    print(f"  time per sample, 200 over 20: {totals[1] / 10 / totals[0]:.2f}")
