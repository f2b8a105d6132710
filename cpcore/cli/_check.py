"""`cpcore check`."""

import logging
from argparse import Namespace
from pathlib import Path

from cpcore.pipeline.check import check_project
from cpcore.pipeline.config import Config
from cpcore.pipeline.config_file import complete_config, read_config
from cpcore.pipeline.project import Project


def load_settings(arguments: Namespace) -> Config:
    usual = (path for path in (Path("config.yaml"), Path("config/config.yaml")) if path.is_file())
    path = arguments.configfile or next(usual, None)
    in_file, overrides = read_config(path) if path else {}, dict(arguments.config)
    # The demo's labels must not reach the user's own samples.
    if not arguments.configfile and "demo" in in_file and "samples" in overrides:
        path, in_file = None, {}
    return complete_config(in_file | overrides, path or "the command line", [path.parent] if path else [])


def run(arguments: Namespace) -> None:
    project = Project(load_settings(arguments))
    check_project(project)
    for note in project.notes:
        logging.getLogger("cpcore").info(note.shown())
    counts = len(project.called), len(project.samples) - len(project.called), len(project.label_lines)
    logging.getLogger("cpcore").info(
        "No {} found. ChIP samples: {}, controls: {}, labels: {}.".format(
            "errors" if any(note.cure for note in project.notes) else "problems", *counts
        )
    )
