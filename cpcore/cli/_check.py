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
    given = (read_config(path) if path else {}) | dict(arguments.config)
    return complete_config(given, path or "the command line", [path.parent] if path else [])


def run(arguments: Namespace) -> None:
    project = Project(load_settings(arguments))
    check_project(project)
    counts = len(project.called), len(project.samples) - len(project.called), len(project.label_lines)
    logging.getLogger("cpcore").info("No problems found. ChIP samples: {}, controls: {}, labels: {}.".format(*counts))
