"""The benchmark's steps, as the workflow runs them."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cpcore.benchmark._accuracy import macs_row, paper_rows, product_rows
from cpcore.benchmark._boundaries import SETTINGS, calibrate
from cpcore.benchmark._celisse import compare
from cpcore.benchmark._chunk_db import read_chunk, solve
from cpcore.benchmark._fit_builtin import write_builtins
from cpcore.benchmark._labelled_sets import by_set, chunk_set, table_sets
from cpcore.benchmark._macs import macs_errors
from cpcore.benchmark._plan import chunk_jobs, result_paths, snp_jobs
from cpcore.benchmark._rigaill import simulate
from cpcore.formats._atomic import read_json, write_json
from cpcore.formats._config import Config
from cpcore.formats._tables import write_table
from cpcore.peaks._project import remove_outdated

if TYPE_CHECKING:
    from cpcore.benchmark._sections import Section


def run_step(config: Config, part: str, job: int) -> None:
    if part == "report":
        _write_report(config)
        return
    path = result_paths(config)[part][job]
    write_json(path, _compute(config, part, job))
    remove_outdated(path)


def _compute(config: Config, part: str, job: int) -> list[Any]:
    if part == "simulations":
        return list(simulate(config["simulation_size"]))
    if part == "boundaries":
        return [calibrate(*setting, peaks=min(max(config["simulation_size"] // 300, 5), 500)) for setting in SETTINGS]
    if part == "kernels":
        return list(compare(*snp_jobs(config)[job], config["snp_profiles"]))
    if part == "plan":
        return []
    problems = (problem for folder in chunk_jobs(Path(config["chunk_db"]))[job] for problem in read_chunk(folder))
    if part == "macs":
        return macs_errors(config["macs3"], list(problems))
    return [solve(problem, config["cdpa_max_runs"]) for problem in problems]


def _sections(config: Config) -> Iterator["Section"]:
    from cpcore.benchmark import _sections as show
    from cpcore.benchmark._kernel_sections import kernel_sections

    results = {part: [row for path in paths for row in read_json(path)] for part, paths in result_paths(config).items()}
    solved, macs = by_set(results.get("chunks", [])), results.get("macs", [])
    chunk_sets = [chunk_set(name, rows) for name, rows in solved.items()]
    tables = list(table_sets(Path(config["penalty_tables"]))) if config["penalty_tables"] else []
    if solved:
        scores = [row for each in chunk_sets for row in product_rows(each, chunk_sets + tables)]
        macs_by_problem = {(row["set"], row["chunk"], row["sample"]): row["errors"] for row in macs}
        for name, rows in solved.items():
            scores += [row for algorithm in ("GPDPA", "PDPA", "CDPA") for row in paper_rows(name, rows, algorithm)]
            if macs and len({row["chunk"] for row in rows}) > 1:
                scores.append(macs_row(name, rows, macs_by_problem))
        yield from show.accuracy("chip-seq-chunk-db", scores)
        yield show.feasibility(results["chunks"])
        yield show.training_errors(results["chunks"], macs)
        yield show.cost(results["chunks"])
    if tables:
        yield from show.accuracy(
            "the penalty tables", [r for each in tables for r in product_rows(each, chunk_sets + tables)]
        )
    if solved and tables:
        write_builtins(Path(config["outdir"], "benchmark", "builtin_models.json"), chunk_sets + tables)
    yield show.simulations(results["simulations"])
    yield show.boundaries(results["boundaries"])
    if results["kernels"]:
        yield from kernel_sections(results["kernels"])


def _write_report(config: Config) -> None:
    from cpcore.report._drawing import write_page

    sections, folder = list(_sections(config)), Path(config["outdir"], "benchmark")
    cells = (
        (section.title, row, column, value)
        for section in sections
        for row, values in section.table.to_dict("index").items()
        for column, value in values.items()
    )
    write_table(folder / "tables.tsv", ["table", "row", "column", "value"], cells)
    skipped = [f"{key} is not set" for key in ("chunk_db", "penalty_tables", "snp_tables") if not config[key]]
    if config["chunk_db"] and "macs" not in result_paths(config):
        skipped.append(f"the command {config['macs3']} was not found")
    write_page(folder / "report.html", "benchmark.html", sections=sections, skipped=skipped)
