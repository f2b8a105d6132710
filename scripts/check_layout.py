"""Fails on what makes the source hard to find one's way in. Cython counts too.

That is an import of another package's underscore module, an unlocked late import, too full a folder, a class name
that is used twice, or too many files that ask how peaks are selected.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

MOST_MODULES = 16
MOST_FILES_THAT_KNOW_SELECTIONS = 8
_SELECTION = re.compile(r'"(fdr|expert)"|selection fdr')
_CLASS = re.compile(r"^\s*(?:cdef )?class _?(\w+)", re.MULTILINE)
_SOURCES = (".py", ".pyi", ".pyx", ".pxd", ".smk")
_IMPORT = re.compile(r"^\s*(?:from (cpcore[\w.]*) c?import (\([^)]*\)|.*)|c?import (cpcore[\w.]*))", re.MULTILINE)
_INDENTED_IMPORTS = re.compile(r"^(.*)\n((?: +(?:from [\w.]+ )?import [\w.(].*\n)+)", re.MULTILINE)
# The first two import in the main thread, and the third may not import the lock.
_UNLOCKED = ("cli", "benchmark", "penaltylearning")


def imported_names(text: str) -> Iterator[str]:
    for module, names, plain in _IMPORT.findall(text):
        yield from [plain] if plain else (f"{module}.{name}" for name in re.findall(r"(?<!as )\b\w+", names))


def unlocked_libraries(text: str) -> Iterator[str]:
    for line_before, imports in _INDENTED_IMPORTS.findall(text):
        if line_before.strip() not in ("with import_lock:", "if TYPE_CHECKING:"):
            yield from re.findall(r"^ +(?:from|import) (?!cpcore)([\w.]+)", imports, re.MULTILINE)


def repeated_classes(root: Path) -> Iterator[str]:
    homes: dict[str, Path] = {}
    for path in sorted(path for path in (root / "cpcore").rglob("*") if path.suffix in (".py", ".pyx")):
        for name in _CLASS.findall(path.read_text(encoding="utf-8")):
            if homes.setdefault(name, path) != path:
                yield f"{path} has a class {name}, and so has {homes[name]}"


def scattered_selections(root: Path) -> Iterator[str]:
    paths = (path for path in sorted((root / "cpcore").rglob("*")) if path.suffix in (*_SOURCES, ".html", ".js"))
    knowing = [path.name for path in paths if _SELECTION.search(path.read_text(encoding="utf-8"))]
    if len(knowing) > MOST_FILES_THAT_KNOW_SELECTIONS:
        yield f"{', '.join(knowing)} ask which selection it is; let the caller's parts say what differs"


def faults(root: Path) -> Iterator[str]:
    found = (path for top in ("cpcore", "workflow") for path in sorted((root / top).rglob("*")))
    sources = [path.relative_to(root) for path in found if path.suffix in _SOURCES]
    for path in sources:
        text = (root / path).read_text(encoding="utf-8")
        if path.parts[0] == "cpcore" and path.parts[1] not in _UNLOCKED:
            for library in unlocked_libraries(text):
                yield f"{path} imports {library} late, without import_lock; see cpcore/base/importing.py"
        for name in imported_names(text):
            private = re.match(r"(.*?)\._(?!_)", name)
            if private and private[1].split(".")[:2] != list(path.parts[:2]):
                yield f"{path} imports {name}, which is private to {private[1]}"
    for folder in sorted({path.parent for path in sources}):
        modules = {path.stem for path in sources if path.parent == folder}
        if len(modules) > MOST_MODULES:
            yield f"{folder} has {len(modules)} modules; split it at {MOST_MODULES}"
    yield from repeated_classes(root)
    yield from scattered_selections(root)


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(sys.argv[1] if sys.argv[1:] else "."))) or 0)
