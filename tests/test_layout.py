import subprocess
import sys

import pytest
from builders import ROOT, write


def checked(root, source):
    write(root / "cpcore/peaks/a.pyx", f"{source}\n")
    command = [sys.executable, ROOT / "scripts/check_layout.py", root]
    return subprocess.run(command, capture_output=True, check=False)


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
    done = checked(tmp_path, line)
    assert (done.returncode, b"private to cpcore.reads" in done.stderr) == (refused, refused)


@pytest.mark.parametrize(
    ("source", "refused"),
    [
        ("def f():\n    from scipy.special import gammaln", True),
        ("def f():\n    import cpcore.genome\n    import pandas as pd", True),
        ("def f():\n    with import_lock:\n        import pandas\n        import scipy", False),
        ("if TYPE_CHECKING:\n    import pandas", False),
        ("import sys\nimport pandas", False),
    ],
)
def test_the_layout_check_refuses_a_late_import_without_the_lock(tmp_path, source, refused):
    done = checked(tmp_path, source)
    assert (done.returncode, b"without import_lock" in done.stderr) == (refused, refused)


@pytest.mark.parametrize(("name", "refused"), [("Runs", True), ("_Runs", True), ("Spans", False)])
def test_the_layout_check_refuses_a_class_name_that_is_used_twice(tmp_path, name, refused):
    write(tmp_path / "cpcore/genome/b.py", "class Runs:\n    pass\n")
    done = checked(tmp_path, f"cdef class {name}:")
    assert (done.returncode, b"and so has" in done.stderr) == (refused, refused)


@pytest.mark.parametrize(("others", "refused"), [(7, False), (8, True)])
def test_the_layout_check_limits_the_files_that_know_the_selections(tmp_path, others, refused):
    for number in range(others):
        write(tmp_path / f"cpcore/report/{number}.html", '{% if selection == "expert" %}')
    done = checked(tmp_path, 'by_error_rate = selection == "fdr"')
    assert (done.returncode, b"which selection" in done.stderr) == (refused, refused)
