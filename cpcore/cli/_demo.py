"""`cpcore demo`."""

import logging
import shlex
from argparse import Namespace

from cpcore.base.atomic import write_text
from cpcore.base.errors import InputError
from cpcore.benchmark.demo import SHEET, write_demo_data

_CONFIG = """samples: samples.tsv
labels: labels.bed
annotation: genes.gtf
outdir: results
# Learns the penalty from the labels. With your own data, leave this out.
selection: expert
"""


def run(arguments: Namespace) -> None:
    folder = arguments.folder
    if folder.exists() and any(folder.iterdir()):
        raise InputError(folder, "is not empty", "Name a new folder")
    write_demo_data(folder)
    write_text(folder / "samples.tsv", SHEET)
    write_text(folder / "config.yaml", _CONFIG)
    logging.getLogger("cpcore").info(
        f"Simulated a project. Next: cd {shlex.quote(str(folder))} && cpcore run --cores 2"
    )
