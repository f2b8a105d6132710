import subprocess
import sys

import pytest
from builders import ROOT, write


@pytest.mark.parametrize(
    ("line", "refused"),
    [
        ("from cpcore.reads._hts import AlignmentReader", True),
        ("from cpcore.reads import (\n    fragments,\n    _hts,\n)", True),
        ("    import cpcore.reads._hts", True),
        ("from cpcore.reads._buckets cimport Buckets", True),
        ("from cpcore.peaks._tiling import tile_sums", False),
        ("from cpcore import __version__", False),
    ],
)
def test_the_layout_check_refuses_another_packages_private_module(tmp_path, line, refused):
    write(tmp_path / "cpcore/peaks/a.pyx", f"{line}\n")
    done = subprocess.run(
        [sys.executable, ROOT / "scripts/check_layout.py", tmp_path], capture_output=True, check=False
    )
    assert (done.returncode, b"private to cpcore.reads" in done.stderr) == (refused, refused)
