"""The copy-number section, as a page of its own and for the peak report."""

from pathlib import Path

from cpcore.pages.templating import write_page
from cpcore.pipeline.config import Config
from cpcore.report.series_plots import copy_number_plot
from cpcore.tables.copy_number import CopyNumberResult, read_summaries, write_seg
from cpcore.tables.copy_number_files import seg_path


def copy_number_section(results: list[CopyNumberResult]) -> list[tuple[CopyNumberResult, str]]:
    """Each result with its plot."""
    return [(result, copy_number_plot(result.chromosomes)) for result in results]


def write_copy_number_report(config: Config) -> None:
    results = read_summaries(config)
    for result in results:
        write_seg(seg_path(config, result.name), result)
    path = Path(config.outdir, "copy_number", "report.html")
    write_page(path, "copy_number_page.html", copy_number=copy_number_section(results), config=config)
