"""Fails if a package imports another's underscore module, or a folder has grown too full. Cython counts too."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

MOST_MODULES = 16
_SOURCES = (".py", ".pyi", ".pyx", ".pxd", ".smk")
_IMPORT = re.compile(r"^\s*(?:from (cpcore[\w.]*) c?import (\([^)]*\)|.*)|c?import (cpcore[\w.]*))", re.MULTILINE)


def imported_names(text: str) -> Iterator[str]:
    for module, names, plain in _IMPORT.findall(text):
        yield from [plain] if plain else (f"{module}.{name}" for name in re.findall(r"(?<!as )\b\w+", names))


def faults(root: Path) -> Iterator[str]:
    found = (path for top in ("cpcore", "workflow") for path in sorted((root / top).rglob("*")))
    sources = [path.relative_to(root) for path in found if path.suffix in _SOURCES]
    for path in sources:
        for name in imported_names((root / path).read_text(encoding="utf-8")):
            private = re.match(r"(.*?)\._(?!_)", name)
            if private and private[1].split(".")[:2] != list(path.parts[:2]):
                yield f"{path} imports {name}, which is private to {private[1]}"
    for folder in sorted({path.parent for path in sources}):
        modules = {path.stem for path in sources if path.parent == folder}
        if len(modules) > MOST_MODULES:
            yield f"{folder} has {len(modules)} modules; split it at {MOST_MODULES}"


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(sys.argv[1] if sys.argv[1:] else "."))) or 0)
