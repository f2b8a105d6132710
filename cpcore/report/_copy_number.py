"""The copy-number section, as a page of its own and for the peak report."""

from pathlib import Path
from typing import Any

from cpcore.formats._atomic import read_json
from cpcore.formats._config import Config
from cpcore.series._copy_number import seg_path, summary_path, table_paths, write_seg


def copy_number_section(config: Config) -> list[dict[str, Any]]:
    from cpcore.report._series_plots import copy_number_plot

    results = [read_json(summary_path(config, name)) for name in table_paths(config)]
    for result in results:
        segments = [segment for chromosome in result["chromosomes"] for segment in chromosome["segments"]]
        result["segments"], result["markers"] = len(segments), sum(segment[2] for segment in segments)
        result["approximate"] = [chromosome["name"] for chromosome in result["chromosomes"] if not chromosome["exact"]]
        result["plot"] = copy_number_plot(result["chromosomes"])
    return results


def write_copy_number_report(config: Config) -> None:
    from cpcore.report._drawing import write_page

    results, path = copy_number_section(config), Path(config["outdir"], "copy_number", "report.html")
    for result in results:
        write_seg(seg_path(config, result["name"]), result)
    write_page(path, "copy_number_page.html", copy_number=results, config=config)
