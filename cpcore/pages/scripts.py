"""JavaScript modules inside a page, which so stays one file and needs no build step.

A module's address is a data: URL, from which no relative path leads anywhere. Modules therefore import each other by
their whole path, such as "cpcore/viewer/js/tracks.js", and the page's import map gives each path its address.
"""

import base64
import re
from collections.abc import Iterable
from pathlib import Path

_PACKAGE_PARENT = Path(__file__).parents[2]
_IMPORTED_PATH = re.compile(r'^(?:import|export)\b[^;"]*"(cpcore/[\w/]+\.js)";', re.MULTILINE)


def import_map(entries: Iterable[str]) -> dict[str, dict[str, str]]:
    """For these modules, and all that they import."""
    addresses: dict[str, str] = {}
    waiting = list(entries)
    while waiting:
        path = waiting.pop()
        if path not in addresses:
            source = (_PACKAGE_PARENT / path).read_text(encoding="utf-8")
            addresses[path] = _address(path, source)
            waiting += _IMPORTED_PATH.findall(source)
    return {"imports": addresses}


def _address(path: str, source: str) -> str:
    # Without a name, a stack trace would quote the whole address.
    named = f"{source}//# sourceURL={path}\n"
    return "data:text/javascript;charset=utf-8;base64," + base64.b64encode(named.encode()).decode()
