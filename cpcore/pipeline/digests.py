"""Names for work files.

A work file's name is a digest of everything that it depends on: settings, the size and time
of input files, and the digests of the steps before it. So a result is found again exactly
when it still holds, whatever Snakemake's own records say.
"""

import hashlib
import json
import re
from pathlib import Path

from cpcore import __version__
from cpcore.base.records import as_plain

# Raised whenever a work file's content or meaning changes, so that older ones are made again.
_WORK_VERSION = 11


def digest(*parts: object) -> str:
    """Sixteen hex digits that change with any of the parts, and with cpcore's version."""
    text = json.dumps([__version__, _WORK_VERSION, as_plain(parts)], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def fingerprint(path: Path | str | None) -> tuple[str, int, int] | None:
    """Stands for a large file's content."""
    if path is None or not Path(path).exists():
        return None
    status = Path(path).stat()
    return str(Path(path).resolve()), status.st_size, status.st_mtime_ns


def remove_outdated(path: Path) -> None:
    """Delete what earlier settings left beside a work file."""
    for other in path.parent.glob("*"):
        if other != path and re.fullmatch(r"\.?[0-9a-f]{16}\.\w+(\.partial)?", other.name):
            other.unlink(missing_ok=True)
