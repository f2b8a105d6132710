"""The benchmark's steps, as the workflow runs them."""

import math
import shutil
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING

import msgspec

from cpcore.base.records import Record, read_record, write_record
from cpcore.benchmark._accuracy import default_row, macs_row, paper_rows, product_rows
from cpcore.benchmark._boundaries import SETTINGS, calibrate
from cpcore.benchmark._celisse import compare
from cpcore.benchmark._chunk_calls import default_errors
from cpcore.benchmark._chunk_db import SolvedProblem, read_chunk, solve
from cpcore.benchmark._fit_builtin import write_builtins
from cpcore.benchmark._labelled_sets import by_set, chunk_set, table_sets
from cpcore.benchmark._macs import MacsErrors, macs_errors
from cpcore.benchmark._rigaill import simulate
from cpcore.benchmark.held_out.sets import held_out_sets
from cpcore.benchmark.plan import (
    COMPARISON_JOBS,
    HISTONE_KINDS,
    SITE_SETTINGS,
    TableRow,
    chunk_jobs,
    chunks_by_set,
    replicated_sets,
    result_paths,
    snp_jobs,
)
from cpcore.benchmark.sites.histones import RATES, simulate_histones
from cpcore.benchmark.sites.public import compare_on
from cpcore.benchmark.sites.sets import read_sets
from cpcore.benchmark.sites.simulated import DEPTHS, simulate_sites
from cpcore.pages.templating import write_page
from cpcore.pipeline.config import Config
from cpcore.pipeline.digests import remove_outdated
from cpcore.text.tables import write_table

if TYPE_CHECKING:
    from cpcore.benchmark._sections import BenchmarkSection


def run_step(config: Config, part: str, job: int) -> None:
    """One job of one part of `plan.result_paths`, or the report on them all."""
    if part == "report":
        _write_report(config)
        return
    path = result_paths(config)[part][job]
    write_record(path, _compute(config, part, job))
    remove_outdated(path)


def _compute(config: Config, part: str, job: int) -> Sequence[object]:
    if part == "simulations":
        return list(simulate(config.simulation_size))
    if part == "boundaries":
        return [calibrate(*setting, peaks=min(max(config.simulation_size // 300, 5), 500)) for setting in SETTINGS]
    if part == "sites":
        length = min(max(config.simulation_size * 400, 300_000), 60_000_000)
        macs = shutil.which(config.macs3)
        return [row for depth in DEPTHS for row in simulate_sites(SITE_SETTINGS[job], depth, length, macs)]
    if part == "histones":
        length = min(max(config.simulation_size * 200, 160_000), 30_000_000)
        macs = shutil.which(config.macs3)
        settings = product((True, False), RATES)
        return [row for setting in settings for row in simulate_histones(HISTONE_KINDS[job], *setting, length, macs)]
    if part == "held_out":
        from cpcore.benchmark.held_out.scorecard import scorecard_rows

        return list(scorecard_rows(held_out_sets(Path(str(config.read_sets)))[job], shutil.which(config.macs3)))
    if part in ("comparisons", "planted"):
        return _comparisons(config, part, job)
    if part == "reads":
        return [compare_on(read_sets(Path(str(config.read_sets)))[job], shutil.which(config.macs3))]
    if part == "kernels":
        return list(compare(*snp_jobs(config)[job], config.snp_profiles))
    if part == "plan":
        return []
    if part == "chunk_calls":
        folders = chunks_by_set(Path(str(config.chunk_db)))[job]
        return default_errors(problem for folder in folders for problem in read_chunk(folder))
    problems = (problem for folder in chunk_jobs(Path(str(config.chunk_db)))[job] for problem in read_chunk(folder))
    if part == "macs":
        return macs_errors(config.macs3, list(problems))
    return [solve(problem, config.cdpa_max_runs) for problem in problems]


def _comparisons(config: Config, part: str, job: int) -> list[TableRow]:
    from cpcore.benchmark.comparisons.nuisances import NUISANCES, simulate_comparisons
    from cpcore.benchmark.comparisons.planted import planted_rows
    from cpcore.benchmark.comparisons.running import has_peers

    if part == "planted":
        return list(planted_rows(replicated_sets(Path(str(config.read_sets)))[job], has_peers()))
    sites = min(max(config.simulation_size // 25, 50), 10_000)
    size = math.ceil(len(NUISANCES) / COMPARISON_JOBS)
    # Too few peaks for the peers' trends.
    with_peers = sites >= 200 and has_peers()
    return list(simulate_comparisons(list(NUISANCES)[job * size : (job + 1) * size], sites, with_peers))


def _rows(paths: list[Path], kind: type[Record]) -> list[Record]:
    return [msgspec.convert(row, kind) for path in paths for row in read_record(path, list)]


def _sections(config: Config) -> Iterator["BenchmarkSection"]:
    from cpcore.benchmark import _sections as show
    from cpcore.benchmark._kernel_sections import kernel_sections
    from cpcore.benchmark.comparisons.sections import comparison_sections
    from cpcore.benchmark.held_out.sections import scorecard_sections
    from cpcore.benchmark.sites.sections import histone_section, public_sections, simulated_section

    paths = result_paths(config)
    yield from scorecard_sections(_rows(paths.get("held_out", []), TableRow))
    yield from public_sections(_rows(paths.get("reads", []), TableRow))
    yield simulated_section(_rows(paths["sites"], TableRow))
    yield histone_section(_rows(paths["histones"], TableRow))
    yield from comparison_sections(_rows(paths["comparisons"], TableRow), _rows(paths.get("planted", []), TableRow))
    chunks = _rows(paths.get("chunks", []), SolvedProblem)
    macs = _rows(paths.get("macs", []), MacsErrors)
    solved = by_set(chunks)
    chunk_sets = [chunk_set(name, rows) for name, rows in solved.items()]
    tables = list(table_sets(Path(config.penalty_tables))) if config.penalty_tables else []
    if solved:
        scores = [row for each in chunk_sets for row in product_rows(each, chunk_sets + tables)]
        macs_by_problem = {(row.set, row.chunk, row.sample): row.errors for row in macs}
        called = _rows(paths["chunk_calls"], TableRow)
        for name, rows in solved.items():
            scores.append(default_row(name, called))
            scores += [row for algorithm in ("GPDPA", "PDPA", "CDPA") for row in paper_rows(name, rows, algorithm)]
            if macs and len({row.chunk for row in rows}) > 1:
                scores.append(macs_row(name, rows, macs_by_problem))
        yield from show.accuracy("chip-seq-chunk-db", scores)
        yield show.feasibility(chunks)
        yield show.training_errors(chunks, macs)
        yield show.cost(chunks)
    if tables:
        yield from show.accuracy(
            "the penalty tables", [r for each in tables for r in product_rows(each, chunk_sets + tables)]
        )
    if solved and tables:
        write_builtins(Path(config.outdir, "benchmark", "builtin_models.json"), chunk_sets + tables)
    yield show.simulations(_rows(paths["simulations"], TableRow))
    yield show.boundaries(_rows(paths["boundaries"], TableRow))
    if kernels := _rows(paths["kernels"], TableRow):
        yield from kernel_sections(kernels)


def _write_report(config: Config) -> None:

    sections, folder = list(_sections(config)), Path(config.outdir, "benchmark")
    cells = (
        (section.title, row, column, value)
        for section in sections
        for row, values in section.table.to_dict("index").items()
        for column, value in values.items()
    )
    write_table(folder / "tables.tsv", ["table", "row", "column", "value"], cells)
    skipped = [
        f"{key} is not set"
        for key in ("read_sets", "chunk_db", "penalty_tables", "snp_tables")
        if not getattr(config, key)
    ]
    if not shutil.which(config.macs3):
        skipped.append(f"the command {config.macs3} was not found")
    write_page(folder / "report.html", "benchmark.html", sections=sections, skipped=skipped)
