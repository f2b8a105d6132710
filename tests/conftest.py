import gc
import os
from pathlib import Path

import pytest

from cpcore.cli._main import prepare_process

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def shared():
    """The folder that holds the public `data/` and other programs' results in `expected/`."""
    folder = Path(os.environ.get("CPCORE_TEST_DATA", ROOT.parent / "shared")).resolve()
    if not (folder / "data").is_dir() or not (folder / "expected").is_dir():
        pytest.skip(f"no data/ and expected/ in {folder}; set CPCORE_TEST_DATA")
    return folder


def pytest_collection_finish():
    """Most tests run the command in this process, which should be as fast at it as the command's own."""
    prepare_process()
    gc.freeze()


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail if any test is skipped")


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if session.config.getoption("--no-skips") and reporter and reporter.stats.get("skipped"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
